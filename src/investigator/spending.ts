import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import { defineScript } from '../platform/script.ts';

/** With fewer, not even the shortest digest and its answer are sure to fit. */
const FEWEST_TOKENS = 8000;

const reserve = defineScript(new URL('lua/reserve.lua', import.meta.url), z.tuple([z.string(), z.number()]));
const settle = defineScript(new URL('lua/settle.lua', import.meta.url), z.null());

export type Spending = ReturnType<typeof createSpending>;

/** The daily token budget that all replicas share. What a crash leaves unsettled counts as spent. */
export function createSpending(redis: Redis, dailyTokens: number) {
  return {
    /** Sets aside up to `wanted` tokens, or nothing when too few are left. */
    async reserve(wanted: number) {
      const id = randomUUID();
      const [day, tokens] = await reserve(redis, [], [id, wanted, FEWEST_TOKENS, dailyTokens]);
      if (tokens === 0) return undefined;
      return { tokens, settle: (used: number) => settle(redis, [day], [id, used]) };
    },
  };
}
