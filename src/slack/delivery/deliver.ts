import { cleanLine } from '../../alerts/clean.ts';
import { latestTriage } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import { reasonOf } from '../../platform/errors.ts';
import { counter } from '../../platform/metrics.ts';
import { refusalOf } from '../client.ts';
import type { Services } from '../services.ts';
import { type ThreadFile, type ThreadMessage, viewThread } from '../views/thread.ts';
import { loadThread } from './load-thread.ts';
import { Wait } from './pacing.ts';
import type { Posted, SentRecord } from './records.ts';
import { createSender, type Place } from './sender.ts';

const UNUSABLE_CHANNEL = ['channel_not_found', 'not_in_channel', 'is_archived', 'restricted_action'];
const ROOT_GONE = ['thread_not_found', 'cannot_reply_to_message'];
const UNCLEAR_RETRY_MS = 2000;
const REFUSED_RETRY_MS = 30_000;
/** A chart waits this long, so that it does not come between a diagnosis and its Approve button. */
const FILES_WAIT_MS = 1500;
/** Files go to a host of their own, which a firewall may block for good. */
const FILES_GIVE_UP_MS = 300_000;
const failed = counter(
  'slack_failures_total',
  'Attempts to update a thread that Slack refused or did not answer.',
);

type Sent = Record<string, SentRecord>;

const leftOutOf = (sent: Sent) =>
  new Map(
    Object.entries(sent).flatMap(([key, record]) =>
      record.state === 'left-out' ? [[key, record.reason]] : [],
    ),
  );

/** Makes the handler that brings an incident's thread up to date with Redis. Running it again is harmless. */
export function createDelivery(services: Services) {
  const { client, config, identity, log, records, redis } = services;
  const sender = createSender(client, redis, records, config.slack);
  const fallback = config.env.SLACK_CHANNEL ?? '';

  async function postRoot(incident: Incident, root: ThreadMessage, place: Place): Promise<Posted> {
    const posted = await sender.post(incident, root, place);
    const { channel, ts } = posted;
    const permalink = new URL(`archives/${channel}/p${ts.replace('.', '')}`, identity.url).href;
    await records.locate(incident.id, { name: place.channel, channel, ts: place.threadTs ?? ts, permalink });
    return posted;
  }

  /** Someone deleted a message. An open incident gets it back, and all its replies if it was the root. */
  async function replace(incident: Incident, key: string, sent: Sent): Promise<void> {
    if (incident.state !== 'open') return;
    await records.forget(
      incident.id,
      key === 'root' ? Object.keys(sent).filter((name) => name !== 'moved') : [key],
    );
    throw new Wait(0);
  }

  async function update(incident: Incident, item: ThreadMessage, sent: Sent): Promise<void> {
    const record = sent[item.key];
    if (record?.state !== 'posted') return;
    await sender.update(incident, item, record).catch((error: unknown) => {
      if (refusalOf(error) !== 'message_not_found') throw error;
      return replace(incident, item.key, sent);
    });
  }

  async function postReplies(
    incident: Incident,
    replies: ThreadMessage[],
    place: Place,
    sent: Sent,
  ): Promise<void> {
    try {
      for (const reply of replies)
        if (sent[reply.key]?.state !== 'posted') sent[reply.key] = await sender.post(incident, reply, place);
    } catch (error) {
      if (!ROOT_GONE.includes(refusalOf(error) ?? '')) throw error;
      await replace(incident, 'root', sent);
    }
  }

  async function upload(
    incident: Incident,
    file: ThreadFile,
    place: Required<Place>,
    sent: Sent,
  ): Promise<void> {
    try {
      await sender.upload(incident, file, place);
    } catch (error) {
      if (error instanceof Wait) throw error;
      const record = sent[file.key];
      if (!record) await records.set(incident.id, file.key, { state: 'failing', since: Date.now() });
      const isHopeless = record?.state === 'failing' && Date.now() - record.since > FILES_GIVE_UP_MS;
      if (!isHopeless && !refusalOf(error)) throw error;
      const reason = refusalOf(error) ?? cleanLine(reasonOf(error), 200);
      log.warn({ component: 'slack', incident: incident.id }, `left out ${file.filename}: ${reason}`);
      await records.set(incident.id, file.key, { state: 'left-out', reason });
      // The message that announced the file must now say so.
      throw new Wait(0);
    }
  }

  /** Decides what follows from a failed call: the milliseconds until the next try, or none. */
  async function recover(incident: Incident, sent: Sent, error: unknown): Promise<number | undefined> {
    failed.inc();
    const refusal = refusalOf(error);
    const context = { component: 'slack', incident: incident.id, channel: incident.channel };
    if (refusal === undefined) {
      log.warn(context, `delivery will be tried again: ${reasonOf(error)}`);
      return UNCLEAR_RETRY_MS;
    }
    if (UNUSABLE_CHANNEL.includes(refusal) && !sent.moved && incident.channel !== fallback) {
      log.warn(context, `moving the thread to the default channel: ${refusal}`);
      await records.forget(incident.id, ['root', ...Object.keys(sent)]);
      await records.set(incident.id, 'moved', { state: 'moved', from: incident.channel, reason: refusal });
      return 0;
    }
    log.error(context, `Slack refused the thread (${refusal}); run \`greenlight doctor\``);
    return incident.state === 'open' ? REFUSED_RETRY_MS : undefined;
  }

  return async function deliver(id: string): Promise<number | undefined> {
    const [thread, sent] = await Promise.all([loadThread(id, services), records.all(id)]);
    if (!thread) return undefined;
    const { incident } = thread;
    const moved = sent.moved?.state === 'moved' ? sent.moved : undefined;
    const { root, replies, files } = viewThread({ ...thread, moved, leftOut: leftOutOf(sent) });
    const home = moved ? { channel: fallback } : { channel: incident.channel, threadTs: incident.parentTs };

    const failures: unknown[] = [];
    const attempt = <T>(work: Promise<T>) => work.catch((error: unknown) => void failures.push(error));
    // Posting the root again does nothing if it is there, but it finishes a record that a crash cut short.
    const isPlaced = sent.root?.state === 'posted' && incident.permalink !== undefined;
    const posted = isPlaced ? sent.root : await attempt(postRoot(incident, root, home));
    if (posted?.state === 'posted') {
      sent.root = posted;
      const place = { channel: posted.channel, threadTs: home.threadTs ?? posted.ts };
      await attempt(postReplies(incident, replies, place, sent));
      // Each waits for itself, so that a routine update never holds back the result of an approval.
      for (const item of [...replies.toReversed(), root]) await attempt(update(incident, item, sent));
      const unsent = files.filter(({ key }) => !sent[key] || sent[key].state === 'failing');
      const early = (latestTriage(thread.entries)?.at ?? 0) + FILES_WAIT_MS - Date.now();
      if (unsent.length > 0 && early > 0) failures.push(new Wait(early));
      for (const file of unsent)
        if (failures.length === 0) await attempt(upload(incident, file, place, sent));
    }

    const serious = failures.find((failure) => !(failure instanceof Wait));
    if (serious) return recover(incident, sent, serious);
    const waits = failures.filter((failure) => failure instanceof Wait).map(({ ms }) => ms);
    return waits.length > 0 ? Math.min(...waits) : undefined;
  };
}
