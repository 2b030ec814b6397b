import { expect, test } from 'vitest';
import { startRedis } from '../support/redis.ts';

test('requests made while a job runs lead to one more run, never two at once', async () => {
  const { jobs, redis } = await startRedis();
  const runs = [];
  let finish;
  jobs.handle('work', async (id) => {
    runs.push(id);
    if (runs.length === 1) await new Promise((resolve) => (finish = resolve));
  });
  await jobs.request('work', 'a:1');
  await expect.poll(() => runs).toHaveLength(1);
  for (let n = 0; n < 10; n++) await jobs.request('work', 'a:1');
  expect(runs).toHaveLength(1);
  finish();
  await expect.poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running')).toBe(0);
  expect(runs).toEqual(['a:1', 'a:1']);
});

test('an earlier request overtakes a later one', async () => {
  const { jobs, redis } = await startRedis();
  const runs = [];
  jobs.handle('work', async (id) => void runs.push(id));
  await jobs.request('work', '1', 3_600_000);
  await expect.poll(() => redis.zcard('gl:queue:work:delayed')).toBe(1);
  await jobs.request('work', '1');
  await expect.poll(() => runs).toEqual(['1']);
});

test('the sweep queues what was recorded but never queued, and what never finished', async () => {
  const { jobs, redis } = await startRedis();
  const runs = [];
  jobs.handle('work', async (id) => void runs.push(id));
  await redis.zadd('gl:jobs:due', 1, 'work:lost', Date.now() + 3_600_000, 'work:later');
  await redis.sadd('gl:jobs:running', 'work:cut');
  await jobs.sweep();
  await expect.poll(() => runs.toSorted()).toEqual(['cut', 'lost']);
});

test('a job that throws stays owed, and one that asks to run again does', async () => {
  const { jobs, redis } = await startRedis();
  let runs = 0;
  jobs.handle('work', async () => {
    if (++runs < 3) return 1;
    throw new Error('broken');
  });
  await jobs.request('work', '1');
  await expect.poll(() => runs).toBeGreaterThanOrEqual(3);
  await expect.poll(() => redis.zrange('gl:jobs:due', 0, -1)).toEqual(['work:1']);
});

test('a job that keeps failing waits longer each time', async () => {
  const { jobs, redis } = await startRedis();
  jobs.handle('work', () => Promise.reject(new Error('broken')));
  const wait = async () => Number(await redis.zscore('gl:jobs:due', 'work:1')) - Date.now();
  for (const least of [0, 3000, 6000, 12_000]) {
    await jobs.request('work', '1');
    await expect.poll(wait).toBeGreaterThan(least);
  }
});

test('a schedule carries on after Redis comes back empty', async () => {
  const { jobs, redis } = await startRedis();
  let runs = 0;
  await jobs.every('tick', 50, async () => void runs++);
  await expect.poll(() => runs).toBeGreaterThan(0);
  await redis
    .multi()
    .flushall()
    .client('KILL', 'TYPE', 'normal', 'SKIPME', 'no')
    .exec()
    .catch(() => {});
  const before = runs;
  await expect.poll(() => runs).toBeGreaterThan(before + 3);
});
