import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pauseBucket, takeToken } from '../../src/platform/bucket.ts';
import { startRedis } from '../support/redis.ts';

const HOUR = 3_600_000;

test('tokens follow a model of the bucket through any spending, reserves and passing time', async () => {
  const { redis } = await startRedis();
  const step = fc.oneof(
    fc.record({ takers: fc.integer({ min: 1, max: 15 }), reserve: fc.nat(3) }),
    fc.record({ hours: fc.nat(6) }),
  );
  let run = 0;
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 4, max: 10 }), fc.array(step), async (burst, steps) => {
      const name = `run${run++}`;
      let tokens = burst;
      for (const { takers, reserve, hours } of steps) {
        if (hours !== undefined) {
          // The bucket is stored as the time at which it is full, so moving that back lets time pass.
          if (await redis.exists(`gl:bucket:${name}`)) await redis.decrby(`gl:bucket:${name}`, hours * HOUR);
          tokens = Math.min(burst, tokens + hours);
          continue;
        }
        const waits = await Promise.all(
          Array.from({ length: takers }, () => takeToken(redis, name, { burst, refill: HOUR }, reserve)),
        );
        const granted = Math.min(takers, Math.max(0, tokens - reserve));
        expect(waits.filter((wait) => wait === 0)).toHaveLength(granted);
        tokens -= granted;
      }
    }),
    { seed: 7 },
  );
});

test('a paused bucket gives nothing until the pause ends, and its key expires', async () => {
  const { redis } = await startRedis();
  const bucket = { burst: 5, refill: 1000 };
  await pauseBucket(redis, 'b', bucket, HOUR);
  const wait = await takeToken(redis, 'b', bucket);
  expect(wait).toBeGreaterThan(HOUR - 60_000);
  expect(wait).toBeLessThanOrEqual(HOUR);
  expect(await redis.pttl('gl:bucket:b')).toBeGreaterThan(0);
});
