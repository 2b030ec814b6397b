import { Redis, type RedisOptions } from 'ioredis';
import { withDeadline } from './deadline.ts';
import { reasonOf, UserError } from './errors.ts';
import type { Logger } from './log.ts';

export interface RedisAddress {
  /** `redis://`, `rediss://`, `redis+sentinel://host:port,host:port/MASTER[/DB]`, `rediss+sentinel://…` or a socket path. */
  url: string;
  /** A PEM certificate authority to trust. */
  ca?: string;
  sentinelPassword?: string;
}

const SENTINEL = /^redis(s?)\+sentinel:\/\/(?:([^:@/]*):([^@]*)@)?([^/@]+)\/([^/]+)(?:\/(\d+))?$/;

function connect({ url, ca, sentinelPassword }: RedisAddress, options: RedisOptions): Redis {
  const [, secure, username, password, hosts, name, db] = SENTINEL.exec(url) ?? [];
  if (hosts === undefined) {
    if (!/^(rediss?:\/\/|\/)/.test(url)) {
      throw new UserError(
        'redis-url',
        'REDIS_URL must be redis://HOST, rediss://HOST, redis+sentinel://HOST:PORT/MASTER or the path of a socket',
      );
    }
    return new Redis(url, { ...options, ...(url.startsWith('rediss:') && { tls: { ca } }) });
  }
  return new Redis({
    ...options,
    name,
    sentinels: hosts.split(',').map((host) => {
      const { hostname, port } = new URL(`redis://${host}`);
      return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || 26_379) };
    }),
    sentinelPassword,
    username: username && decodeURIComponent(username),
    password: password && decodeURIComponent(password),
    db: Number(db ?? 0),
    failoverDetector: true,
    ...(secure && { tls: { ca }, sentinelTLS: { ca }, enableTLSForSentinelMode: true }),
  });
}

/** A connection that waits out an outage, as workers need. */
export function connectRedis(address: RedisAddress | string, log: Logger, options: RedisOptions = {}): Redis {
  const redis = connect(typeof address === 'string' ? { url: address } : address, {
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // After a failover the old primary answers as a replica.
    reconnectOnError: (error) => error.message.startsWith('READONLY') && 2,
    ...options,
  });
  let isDown = false;
  redis.on('ready', () => (isDown = false));
  return redis.on('error', (error) => {
    if (!isDown) log.warn({ component: 'redis' }, `lost Redis: ${reasonOf(error)}`);
    isDown = true;
  });
}

/** For a connection whose commands fail instead of waiting, so that a webhook can be answered with 503. */
export const FAIL_FAST: RedisOptions = {
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  commandTimeout: 1500,
};

/** Waits for the first connection, and says why if there is none in time. */
export async function whenConnected(redis: Redis, ms = 10_000): Promise<void> {
  let failure: unknown;
  const note = (error: unknown) => (failure = error);
  redis.on('error', note);
  try {
    if (redis.status !== 'ready')
      await withDeadline(ms, () => new Promise((resolve) => redis.once('ready', resolve)));
  } catch (error) {
    throw new UserError('redis-unreachable', `cannot reach Redis: ${reasonOf(failure ?? error)}`);
  } finally {
    redis.off('error', note);
  }
}
