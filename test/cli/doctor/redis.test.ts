import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { checkRedis, judgeInfo } from '../../../src/cli/doctor/redis.ts';
import { parseConfig } from '../../../src/config/config.ts';
import { log, startRedis } from '../../support/redis.ts';
import { folderWith } from '../../support/saved-files.ts';
import { problemsIn } from './results.ts';

const run = (env) => checkRedis(parseConfig({}, env), log);
const check = async (env) => problemsIn(await run(env));

test('judges the persistence, eviction and data of a shared Redis', async () => {
  const { redis, url: REDIS_URL } = await startRedis();
  expect(await check({ REDIS_URL })).toEqual([]);
  await redis.set('gl:format', 99);
  expect(await check({ REDIS_URL })).toEqual([expect.stringMatching(/^fail Redis data: .*format 99/)]);
  await redis.config('SET', 'appendonly', 'no');
  await redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
  expect(await check({ REDIS_URL })).toEqual([
    expect.stringMatching(/^warn Redis persistence: .*appendonly yes/),
    expect.stringMatching(/^fail Redis eviction: allkeys-lru .*noeviction/),
  ]);
  await redis.config('SET', 'requirepass', 'a-password');
  expect(await check({ REDIS_URL })).toEqual([
    expect.stringMatching(/^fail Redis: .*NOAUTH.*password in REDIS_URL/),
  ]);
});

test.each([
  [/redis_version:.*/, 'redis_version:6.0.16', 'version 6.0.16 is too old'],
  [/redis_version:.*/, 'redis_version:10.0.1', undefined],
  ['cluster_enabled:0', 'cluster_enabled:1', 'Redis Cluster is not supported'],
  ['role:master', 'role:slave', 'it is a replica'],
  [/\w+_mode:standalone/, 'redis_mode:sentinel', 'it is a Sentinel'],
  [/\w+_mode:standalone/, 'server_mode:sentinel', 'it is a Sentinel'],
])('judges a server that, for %s, says %s', async (usual, other, problem) => {
  const { redis } = await startRedis();
  const results = judgeInfo((await redis.info()).replace(usual, other), 'shared');
  expect(problemsIn(results)).toEqual(problem ? [expect.stringContaining(problem)] : []);
});

test('asks a private Redis that is running, and starts none', async () => {
  const { url } = await startRedis();
  expect((await run({ GREENLIGHT_DATA_DIR: dirname(url) }))[0].detail).toContain('private and running');

  const folder = folderWith({ file: '' });
  expect(await check({ GREENLIGHT_DATA_DIR: join(folder, 'data') })).toEqual([]);
  expect(existsSync(join(folder, 'data'))).toBe(false);
  expect(await check({ GREENLIGHT_DATA_DIR: join(folder, 'file/data') })).toEqual([
    expect.stringMatching(/^fail Redis data: .* is not a folder => set GREENLIGHT_DATA_DIR/),
  ]);
});
