import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import { defineScript } from './script.ts';

const script = defineScript(new URL('lua/lease.lua', import.meta.url), z.number());

/**
 * A lock that ends by itself. The function returned takes it, or keeps it, for `ms` milliseconds; 0 gives
 * it up. It resolves to 0, or to the milliseconds for which someone else still holds it.
 */
export function createLease(redis: Redis, name: string): (ms: number) => Promise<number> {
  const holder = randomUUID();
  return (ms) => script(redis, [`gl:lease:${name}`], [holder, ms]);
}
