import type { Redis } from 'ioredis';
import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';
import { isOutdated } from '../platform/format.ts';
import type { Logger } from '../platform/log.ts';
import { runningPrivateRedis } from '../platform/private-redis.ts';
import { connectRedis, whenConnected } from '../platform/redis.ts';
import { openStore } from '../platform/store.ts';

/** Gives a command the Redis that `serve` uses. A private one that is not running is started for the while. */
export async function withRedis<T>(
  { env }: Config,
  log: Logger,
  work: (redis: Redis) => Promise<T>,
): Promise<T> {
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
