import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { UserError } from './errors.ts';
import { createLease } from './lease.ts';

/** Rewrites stored data from one format to the next. A crash runs it again, so it must be repeatable. */
export type Migration = (redis: Redis) => Promise<void>;

/** The first leads from format 1 to format 2, and so on. Append only. */
const MIGRATIONS: Migration[] = [];

const LEASE_MS = 10_000;

/** Whether stored data needs migrating. Refuses a format newer than this release knows. */
export async function isOutdated(redis: Redis, migrations = MIGRATIONS): Promise<boolean> {
  const current = migrations.length + 1;
  const stored = Number((await redis.get('gl:format')) ?? current);
  if (stored <= current) return stored < current;
  throw new UserError(
    'format-too-new',
    `Redis holds data in format ${stored}, and this release reads up to ${current}; upgrade Greenlight`,
  );
}

/** Brings stored data to the current format, one replica at a time. */
export async function migrate(redis: Redis, migrations = MIGRATIONS): Promise<void> {
  await redis.set('gl:format', migrations.length + 1, 'NX');
  if (!(await isOutdated(redis, migrations))) return;

  const hold = createLease(redis, 'format');
  while ((await hold(LEASE_MS)) > 0) await sleep(100);
  const renewal = setInterval(() => void hold(LEASE_MS).catch(() => undefined), LEASE_MS / 3);
  try {
    while (await isOutdated(redis, migrations)) {
      const format = Number(await redis.get('gl:format'));
      await migrations[format - 1]?.(redis);
      await redis.set('gl:format', format + 1);
    }
  } finally {
    clearInterval(renewal);
    await hold(0);
  }
}
