import { Redis, type RedisOptions } from 'ioredis';
import { reasonOf } from './errors.ts';
import type { Logger } from './log.ts';

/** A connection that waits out an outage, as workers need. */
export function connectRedis(url: string, log: Logger, options: RedisOptions = {}): Redis {
  return new Redis(url, { maxRetriesPerRequest: null, ...options }).on('error', (error) =>
    log.warn({ component: 'redis' }, reasonOf(error)),
  );
}
