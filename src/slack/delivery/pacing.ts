import { WebAPIRateLimitedError } from '@slack/web-api';
import type { Redis } from 'ioredis';
import type { Config } from '../../config/config.ts';
import { pauseBucket, takeToken } from '../../platform/bucket.ts';
import type { Priority } from '../views/thread.ts';

/** Delivery must stop here, and go on after `ms` milliseconds. */
export class Wait extends Error {
  readonly ms: number;

  constructor(ms: number) {
    super(`waiting ${ms} ms for Slack`);
    this.ms = ms;
  }
}

/** The share of a bucket that each priority leaves for those above it. */
const RESERVE: Record<Priority, number> = { critical: 0, urgent: 0.2, normal: 0.4, routine: 0.6 };

/** Keeps all replicas together within Slack's rate limits. The function returned throws `Wait` when a call must. */
export function createPacing(redis: Redis, { posts, updates }: Config['slack']) {
  const buckets = { post: posts, update: updates, history: updates, upload: { burst: 5, refill: 3000 } };

  return async <T>(
    call: { method: keyof typeof buckets; channel?: string; priority: Priority },
    send: () => Promise<T>,
  ): Promise<T> => {
    const bucket = buckets[call.method];
    const name = `slack:${call.method}:${call.channel ?? ''}`;
    const wait = await takeToken(redis, name, bucket, Math.floor(bucket.burst * RESERVE[call.priority]));
    if (wait > 0) throw new Wait(wait);
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof WebAPIRateLimitedError)) throw error;
      await pauseBucket(redis, name, bucket, error.retryAfter * 1000);
      throw new Wait(error.retryAfter * 1000);
    }
  };
}
