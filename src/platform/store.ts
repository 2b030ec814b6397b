import { UserError } from './errors.ts';
import { findRedis } from './find-redis.ts';
import type { Logger } from './log.ts';
import { startPrivateRedis } from './private-redis.ts';
import type { RedisAddress } from './redis.ts';

export interface StoreVariables {
  REDIS_URL?: string;
  REDIS_CA_CERT?: string;
  REDIS_SENTINEL_PASSWORD?: string;
  GREENLIGHT_DATA_DIR: string;
}

/** The Redis to use: the shared one that `REDIS_URL` names, or else a private one, which this starts. */
export async function openStore(
  env: StoreVariables,
  log: Logger,
): Promise<RedisAddress & { stop: () => Promise<void> }> {
  if (env.REDIS_URL) {
    return {
      url: env.REDIS_URL,
      ca: env.REDIS_CA_CERT,
      sentinelPassword: env.REDIS_SENTINEL_PASSWORD,
      stop: () => Promise.resolve(),
    };
  }
  const program = findRedis();
  if (!program)
    throw new UserError(
      'no-redis',
      'found no redis-server or valkey-server on PATH; install one, or set REDIS_URL',
    );
  return startPrivateRedis(program, env.GREENLIGHT_DATA_DIR, log);
}
