import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findRedis, redisCache } from '../../src/platform/find-redis.ts';
import { createJobs } from '../../src/platform/jobs.ts';
import { createLogger } from '../../src/platform/log.ts';
import { startPrivateRedis } from '../../src/platform/private-redis.ts';
import { connectRedis } from '../../src/platform/redis.ts';

/** What another process needs to find the tests' Redis, whether it is installed or was fetched. */
export const FINDS_REDIS = { PATH: process.env.PATH, XDG_CACHE_HOME: join(redisCache(), '../..') };

/** Silent, unless TEST_LOG_LEVEL says otherwise. */
export const log = createLogger(process.env.TEST_LOG_LEVEL ?? 'silent');

/** An empty folder that is removed when the test ends. */
export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'greenlight-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A Redis for this test alone, with a connection and a job queue on it. */
export async function startRedis() {
  const server = await startPrivateRedis(findRedis(), tempFolder(), log);
  const redis = connectRedis(server.url, log);
  const jobs = createJobs(redis, log, 10_000);
  onTestFinished(async () => {
    await jobs.close();
    redis.disconnect();
    await server.stop();
  });
  return { server, url: server.url, redis, jobs };
}
