import type { Redis } from 'ioredis';
import type { Subject } from '../alerts/subject.ts';
import type { Config } from '../config/config.ts';
import { jsonOf } from '../platform/json.ts';
import { diagnosesOf, type Memo, memoSchema } from './memo.ts';

/** The newest memos that one index keeps. They bound every read of history, whatever a storm left behind. */
export const MOST_IN_ALL = 1000;
export const MOST_OF_A_KIND = 100;

const storedMemo = jsonOf(memoSchema);
const memoKey = (id: string) => `gl:history:memo:${id}`;
const placeOf = ({ cluster, namespace = '' }: Subject) => `${cluster}/${namespace}`;

/**
 * Sorted sets of incident ids, by opening. Those that feed a thread or the model are kept apart by
 * namespace, so that neither learns of an incident that its readers may not see.
 */
export const INDEX = {
  all: 'gl:history:all',
  open: 'gl:history:open',
  alert: (name: string) => `gl:history:alert:${name.toLowerCase()}`,
  subject: (subject: Subject) => `gl:history:subject:${placeOf(subject)}/${subject.name ?? ''}`,
  diagnosis: (subject: Subject, diagnosis: string) => `gl:history:diagnosis:${placeOf(subject)}:${diagnosis}`,
};

/** Stores a memo and lists it. It expires with its incident, and an index with its last memo. */
export async function saveMemo(
  redis: Redis,
  memo: Memo,
  { retention, staleAfter }: Config['incidents'],
): Promise<void> {
  const { id, subject, openedAt, closedAt } = memo;
  const longest = retention + staleAfter;
  const keep = closedAt === undefined ? longest : Math.max(1, closedAt + retention - Date.now());
  const change = redis.multi().set(memoKey(id), JSON.stringify(memo), 'PX', keep);
  const list = (index: string, most: number) =>
    change
      .zadd(index, openedAt, id)
      .zremrangebyrank(index, 0, -most - 1)
      .pexpire(index, longest);

  list(INDEX.all, MOST_IN_ALL);
  if (closedAt === undefined && memo.kind !== 'request') list(INDEX.open, MOST_IN_ALL);
  else change.zrem(INDEX.open, id);
  list(INDEX.subject(subject), MOST_OF_A_KIND);
  for (const name of memo.alerts) list(INDEX.alert(name), MOST_OF_A_KIND);
  for (const diagnosis of diagnosesOf(memo)) list(INDEX.diagnosis(subject, diagnosis), MOST_OF_A_KIND);
  const failure = (await change.exec())?.find(([error]) => error)?.[0];
  if (failure) throw failure;
}

export const idsIn = (redis: Redis, index: string) => redis.zrevrange(index, 0, -1);

/** The memos of these incidents. One that was never triaged has none. */
export async function memosOf(redis: Redis, ids: readonly string[]): Promise<Memo[]> {
  const stored = ids.length > 0 ? await redis.mget(ids.map(memoKey)) : [];
  return stored.filter((json) => json !== null).map((json) => storedMemo.parse(json));
}

/** The memos of an index, newest first. One may have changed since it was listed, so check what you rely on. */
export const memosIn = async (redis: Redis, index: string) => memosOf(redis, await idsIn(redis, index));
