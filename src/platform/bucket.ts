import type { Redis } from 'ioredis';
import { z } from 'zod';
import { defineScript } from './script.ts';

export interface Bucket {
  /** The most tokens that can be spent at once. */
  burst: number;
  /** One token returns after this many milliseconds. */
  refill: number;
}

const take = defineScript(new URL('lua/take-token.lua', import.meta.url), z.number());
const pause = defineScript(new URL('lua/pause-bucket.lua', import.meta.url), z.null());

/**
 * Spends a token from a bucket that all replicas share, leaving `reserve` for more urgent callers.
 * Resolves to 0 when it was spent, else to the milliseconds until one could be.
 */
export function takeToken(redis: Redis, name: string, bucket: Bucket, reserve = 0): Promise<number> {
  return take(
    redis,
    [`gl:bucket:${name}`],
    [bucket.burst, bucket.refill, Math.min(reserve, bucket.burst - 1)],
  );
}

/** Gives no replica a token for `ms` milliseconds, as a `Retry-After` asks. */
export async function pauseBucket(redis: Redis, name: string, bucket: Bucket, ms: number): Promise<void> {
  await pause(redis, [`gl:bucket:${name}`], [bucket.burst, bucket.refill, Math.ceil(ms)]);
}
