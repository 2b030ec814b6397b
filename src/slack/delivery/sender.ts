import { createHash } from 'node:crypto';
import type { WebClient } from '@slack/web-api';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import type { Config } from '../../config/config.ts';
import type { Incident } from '../../incidents/incident.ts';
import { createLease } from '../../platform/lease.ts';
import { refusalOf } from '../client.ts';
import { type Message, message, md } from '../views/blocks.ts';
import type { ThreadFile, ThreadMessage } from '../views/thread.ts';
import { createPacing, Wait } from './pacing.ts';
import type { Posted, Records, SentRecord } from './records.ts';

/** Where a message goes: a channel, and for a reply the message that it hangs under. */
export interface Place {
  channel: string;
  threadTs?: string;
}

/** How long Slack gets to finish a post that it did not confirm, before its history is believed. */
const SETTLE_MS = 1500;
const CLOCK_SKEW_MS = 60_000;
const MALFORMED = ['invalid_blocks', 'invalid_blocks_format', 'msg_blocks_too_long', 'msg_too_long'];
const INERT = { parse: 'none', link_names: false, unfurl_links: false, unfurl_media: false } as const;

const placed = z.object({ channel: z.string(), ts: z.string() });
const marked = z.object({
  ts: z.string(),
  metadata: z.object({ event_payload: z.object({ ref: z.string() }) }),
});

const digestOf = (content: Message) => createHash('sha1').update(JSON.stringify(content)).digest('base64');
// Ids start again in a new Redis, so the opening time is part of the mark.
const refOf = (incident: Incident, key: string) => `${incident.id}/${incident.openedAt}/${key}`;

/** If Slack will not take the blocks, the headline still has to arrive. */
async function withFallback<T>(content: Message, send: (content: Message) => Promise<T>): Promise<T> {
  return send(content).catch((error: unknown) => {
    const refusal = refusalOf(error) ?? '';
    if (!MALFORMED.includes(refusal)) throw error;
    return send(message(md`${{ markup: content.text }}\n_Slack refused the full message: ${refusal}_`));
  });
}

/** Sends single messages, and records each after Slack has confirmed it. */
export function createSender(client: WebClient, redis: Redis, records: Records, settings: Config['slack']) {
  const pace = createPacing(redis, settings);

  /** Looks for a message whose posting had no clear outcome. If Slack will not say, it counts as not posted. */
  async function find(ref: string, { channel, threadTs }: Place, since: number, item: ThreadMessage) {
    const query = {
      channel,
      oldest: ((since - CLOCK_SKEW_MS) / 1000).toFixed(6),
      include_all_metadata: true,
      limit: 200,
    };
    let cursor: string | undefined;
    do {
      const page = await pace({ method: 'history', priority: item.priority }, () =>
        threadTs
          ? client.conversations.replies({ ...query, ts: threadTs, cursor })
          : client.conversations.history({ ...query, cursor }),
      ).catch((error: unknown) => {
        if (!refusalOf(error)) throw error;
      });
      const own = page?.messages
        ?.map((candidate) => marked.safeParse(candidate).data)
        .find((it) => it?.metadata.event_payload.ref === ref);
      if (own) return { channel, ts: own.ts, digest: '' };
      cursor = page?.response_metadata?.next_cursor;
    } while (cursor);
    return undefined;
  }

  async function send(incident: Incident, item: ThreadMessage, { channel, threadTs }: Place) {
    const reply =
      threadTs === undefined ? {} : { thread_ts: threadTs, reply_broadcast: item.broadcast === true };
    const metadata = { event_type: 'greenlight_message', event_payload: { ref: refOf(incident, item.key) } };
    const answer = await pace({ method: 'post', channel, priority: item.priority }, async () => {
      await records.set(incident.id, item.key, { state: 'posting', channel, at: Date.now() });
      return withFallback(item.message, (content) =>
        client.chat.postMessage({ channel, ...reply, ...content, ...INERT, metadata }),
      );
    });
    return { ...placed.parse(answer), digest: digestOf(item.message) };
  }

  async function post(incident: Incident, item: ThreadMessage, place: Place): Promise<Posted> {
    // A worker that was given up for dead may still be posting. Its lease outlasts its request.
    const hold = createLease(redis, `post:${incident.id}:${item.key}`);
    const busy = await hold(settings.timeout + SETTLE_MS);
    if (busy > 0) throw new Wait(busy);
    try {
      const record: SentRecord | undefined = (await records.all(incident.id))[item.key];
      if (record?.state === 'posted') {
        await hold(0);
        return record;
      }
      const where = { ...place, channel: await records.channelId(place.channel) };
      const found =
        record?.state === 'posting' && (await find(refOf(incident, item.key), where, record.at, item));
      const posted: Posted = { state: 'posted', ...(found || (await send(incident, item, where))) };
      await records.set(incident.id, item.key, posted);
      await hold(0);
      return posted;
    } catch (error) {
      await hold(error instanceof Wait || refusalOf(error) ? 0 : SETTLE_MS);
      throw error;
    }
  }

  async function update(incident: Incident, item: ThreadMessage, posted: Posted): Promise<void> {
    const digest = digestOf(item.message);
    if (digest === posted.digest) return;
    await pace({ method: 'update', priority: item.updatePriority ?? item.priority }, async () => {
      // If the outcome is unclear, neither the old content nor the new may be assumed.
      await records.set(incident.id, item.key, { ...posted, digest: '' });
      const target = { channel: posted.channel, ts: posted.ts, parse: 'none', link_names: false } as const;
      await withFallback(item.message, (content) => client.chat.update({ ...target, ...content }));
    });
    await records.set(incident.id, item.key, { ...posted, digest });
  }

  async function upload(
    incident: Incident,
    file: ThreadFile,
    { channel, threadTs }: Required<Place>,
  ): Promise<void> {
    await pace({ method: 'upload', priority: 'critical' }, async () => {
      const { filename, title } = file;
      await client.filesUploadV2({
        channel_id: channel,
        thread_ts: threadTs,
        filename,
        title,
        file: await file.content(),
      });
    });
    await records.set(incident.id, file.key, { state: 'uploaded' });
  }

  return { post, update, upload };
}
