import type { Redis } from 'ioredis';
import { z } from 'zod';
import { incidentKey } from '../../incidents/incident.ts';
import { jsonOf } from '../../platform/json.ts';

const recordSchema = z.discriminatedUnion('state', [
  /** Written before a post, so that an unclear outcome is looked into before posting again. */
  z.object({ state: z.literal('posting'), channel: z.string(), at: z.number() }),
  /** `digest` is of the content that Slack has. */
  z.object({ state: z.literal('posted'), channel: z.string(), ts: z.string(), digest: z.string() }),
  z.object({ state: z.literal('uploaded') }),
  /** A file whose uploads have failed since then, and one that was given up. */
  z.object({ state: z.literal('failing'), since: z.number() }),
  z.object({ state: z.literal('left-out'), reason: z.string() }),
  /** Under the key `moved`: why the thread is in the default channel and not its own. */
  z.object({ state: z.literal('moved'), from: z.string(), reason: z.string() }),
]);
export type SentRecord = z.infer<typeof recordSchema>;
export type Posted = Extract<SentRecord, { state: 'posted' }>;
export type Records = ReturnType<typeof createRecords>;

const stored = z.record(z.string(), jsonOf(recordSchema));

/** What each incident's thread has been sent, by message key. It is deleted with the incident. */
export function createRecords(redis: Redis, retention: number) {
  const keyOf = (id: string) => incidentKey(id, 'messages');
  const threadKey = (channel: string, ts: string) => `gl:slack:thread:${channel}:${ts}`;
  const nameKey = (name: string) => `gl:slack:channel:${name}`;

  return {
    all: async (id: string) => stored.parse(await redis.hgetall(keyOf(id))),
    set: (id: string, key: string, record: SentRecord) => redis.hset(keyOf(id), key, JSON.stringify(record)),
    forget: (id: string, keys: string[]) => redis.hdel(keyOf(id), ...keys),

    /** Notes where an incident's thread is, and the id behind the name by which it was posted to. */
    async locate(id: string, place: { name: string; channel: string; ts: string; permalink: string }) {
      await redis
        .multi()
        .set(threadKey(place.channel, place.ts), id, 'PX', retention)
        .set(nameKey(place.name), place.channel, 'PX', retention)
        .hset(incidentKey(id), { permalink: place.permalink, channel: place.channel })
        .exec();
    },

    /** The incident whose thread hangs under a message. */
    incidentAt: async (channel: string, ts: string) => (await redis.get(threadKey(channel, ts))) ?? undefined,

    /** Slack takes a channel's name for posting, but only its id for anything else. */
    channelId: async (name: string) => (await redis.get(nameKey(name))) ?? name,
  };
}
