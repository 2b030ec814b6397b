import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Redis } from 'ioredis';
import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';
import { isOutdated } from '../platform/format.ts';
import type { Logger } from '../platform/log.ts';
import { runningPrivateRedis } from '../platform/private-redis.ts';
import { connectRedis, whenConnected } from '../platform/redis.ts';
import { openStore } from '../platform/store.ts';

/**
 * Gives a command the Redis that `serve` uses. A private one that is not running is started for the while.
 * Without `mayCreate` its folder must exist, or the wrong working folder would pass for an empty record.
 */
export async function withRedis<T>(
  { env }: Config,
  log: Logger,
  work: (redis: Redis) => Promise<T>,
  { mayCreate = false } = {},
): Promise<T> {
  if (env.REDIS_URL === undefined && !mayCreate && !existsSync(env.GREENLIGHT_DATA_DIR)) {
    throw new UserError(
      'no-data',
      `there is no data in ${resolve(env.GREENLIGHT_DATA_DIR)}; run this where \`serve\` runs, or set REDIS_URL or GREENLIGHT_DATA_DIR`,
    );
  }
  const REDIS_URL = env.REDIS_URL ?? (await runningPrivateRedis(env.GREENLIGHT_DATA_DIR));
  const store = await openStore({ ...env, REDIS_URL }, log);
  // The command's one line of failure says what these warnings would.
  const redis = connectRedis(store, log.child({}, { level: 'error' }), { commandTimeout: 30_000 });
  try {
    await whenConnected(redis, 3000);
    if (await isOutdated(redis))
      throw new UserError(
        'format-old',
        'Redis holds data in an older format; run `greenlight serve` once to migrate it',
      );
    return await work(redis);
  } finally {
    redis.disconnect();
    await store.stop();
  }
}
