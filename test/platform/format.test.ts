import { expect, test } from 'vitest';
import { migrate } from '../../src/platform/format.ts';
import { startRedis } from '../support/redis.ts';

test('an empty Redis is marked with the current format, and a newer format is refused', async () => {
  const { redis } = await startRedis();
  await migrate(redis);
  expect(await redis.get('gl:format')).toBe('1');
  await redis.set('gl:format', 2);
  await expect(migrate(redis)).rejects.toThrow('format 2, and this release reads up to 1');
});

test('replicas that start together run each migration once, in order', async () => {
  const { redis } = await startRedis();
  await migrate(redis);
  const steps = ['to 2', 'to 3'].map((name) => () => redis.rpush('ran', name));
  await Promise.all([migrate(redis, steps), migrate(redis, steps), migrate(redis, steps)]);
  expect(await redis.lrange('ran', 0, -1)).toEqual(['to 2', 'to 3']);
  expect(await redis.get('gl:format')).toBe('3');
});

test('a migration that fails is the first to run at the next start', async () => {
  const { redis } = await startRedis();
  await migrate(redis);
  const note = (name) => () => redis.rpush('ran', name);
  await expect(migrate(redis, [note('to 2'), () => Promise.reject(new Error('cut short'))])).rejects.toThrow(
    'cut short',
  );
  await migrate(redis, [note('to 2'), note('to 3')]);
  expect(await redis.lrange('ran', 0, -1)).toEqual(['to 2', 'to 3']);
});
