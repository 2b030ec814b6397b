import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findRedis } from '../../src/platform/find-redis.ts';
import { runningPrivateRedis, startPrivateRedis } from '../../src/platform/private-redis.ts';
import { log, startRedis, tempFolder } from '../support/redis.ts';

test('a program that cannot start is reported with its own words', async () => {
  await expect(startPrivateRedis({ path: '/no/such/redis' }, tempFolder(), log)).rejects.toThrow(
    /Redis did not start.*no\/such\/redis/,
  );
});

test('it comes back after SIGKILL with all that it had confirmed', async () => {
  const { server, redis } = await startRedis();
  const first = server.pid();
  await redis.set('kept', 'yes');
  process.kill(first, 'SIGKILL');
  await expect.poll(server.pid).not.toBe(first);
  expect(await redis.get('kept')).toBe('yes');
});

test('a data folder too deep for a socket works, and commands find its Redis', async () => {
  const folder = join(tempFolder(), 'deep '.repeat(30));
  expect(await runningPrivateRedis(folder)).toBeUndefined();
  const server = await startPrivateRedis(findRedis(), folder, log);
  onTestFinished(server.stop);
  expect(await runningPrivateRedis(folder)).toBe(server.url);
});
