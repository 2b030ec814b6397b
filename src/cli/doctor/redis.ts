import { execFile } from 'node:child_process';
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Config } from '../../config/config.ts';
import { findRedis } from '../../platform/find-redis.ts';
import { isOutdated } from '../../platform/format.ts';
import type { Logger } from '../../platform/log.ts';
import { runningPrivateRedis } from '../../platform/private-redis.ts';
import { connectRedis, whenConnected } from '../../platform/redis.ts';
import { openStore } from '../../platform/store.ts';
import { attempt, fail, ok, type Result, together, warn } from './result.ts';

const TIMEOUT_MS = 3000;
const OLDEST = '6.2';
const INSTALL = `install Redis ${OLDEST} or later, or Valkey (\`apt install redis-server\`, \`brew install redis\`), or set REDIS_URL`;

function checkVersion(version: string, where: string): Result {
  return version.localeCompare(OLDEST, 'en', { numeric: true }) >= 0
    ? ok('Redis', `version ${version}, ${where}`)
    : fail('Redis', `version ${version} is too old`, `upgrade to ${OLDEST} or later`);
}

/** Judges the answer to INFO, which managed services allow even where they forbid CONFIG. */
export function judgeInfo(info: string, where: string): Result[] {
  const field = (name: string) => new RegExp(`^${name}:(\\S*)`, 'm').exec(info)?.[1];
  const policy = field('maxmemory_policy') ?? 'unknown';
  const misfits = [
    field('cluster_enabled') === '1' &&
      fail('Redis mode', 'Redis Cluster is not supported', 'use one primary, or Sentinel'),
    field('role') === 'slave' &&
      fail(
        'Redis mode',
        'it is a replica, which takes no writes',
        'point REDIS_URL at the primary, or at its Sentinels',
      ),
  ];
  // Valkey calls it server_mode.
  if ((field('redis_mode') ?? field('server_mode')) === 'sentinel') {
    return [fail('Redis', 'it is a Sentinel', 'write REDIS_URL as redis+sentinel://HOST:PORT/MASTER')];
  }
  return [
    checkVersion(field('redis_version') ?? '0', where),
    ...misfits.filter((result) => result !== false),
    field('aof_enabled') === '1'
      ? ok('Redis persistence', 'an append-only file')
      : warn(
          'Redis persistence',
          'no append-only file, so a restart loses recent alerts, approvals and audit records',
          'set `appendonly yes` in its config',
        ),
    policy === 'noeviction'
      ? ok('Redis eviction', policy)
      : fail(
          'Redis eviction',
          `${policy} may drop incidents and jobs`,
          'set `maxmemory-policy noeviction` in its config',
        ),
  ];
}

async function checkRunning({ env }: Config, REDIS_URL: string, log: Logger): Promise<Result[]> {
  const redis = connectRedis(await openStore({ ...env, REDIS_URL }, log), log, {
    commandTimeout: TIMEOUT_MS,
  });
  try {
    await whenConnected(redis, TIMEOUT_MS);
    const results = judgeInfo(await redis.info(), env.REDIS_URL ? 'shared' : 'private and running');
    if (results.some(({ status }) => status === 'fail')) return results;
    // An older format is no problem: `serve` migrates it.
    const format = await attempt('Redis data', 'run the release that wrote it, or a later one', () =>
      isOutdated(redis).then(() => []),
    );
    return [...results, ...format];
  } finally {
    redis.disconnect();
  }
}

async function checkProgram(): Promise<Result> {
  const program = findRedis();
  if (!program) return fail('Redis', 'no redis-server on PATH, and REDIS_URL is not set', INSTALL);
  const { stdout } = await promisify(execFile)(program.path, ['--version'], {
    env: program.env,
    timeout: 10_000,
  });
  const version = /v=(\S+)/.exec(stdout)?.[1] ?? '0';
  return checkVersion(version, 'private; `serve` starts it with an append-only file and no eviction');
}

function checkFolder(dataDir: string): Result {
  let existing = resolve(dataDir);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory()) throw new Error(`${existing} is not a folder`);
  accessSync(existing, constants.W_OK);
  return ok('Redis data', `${resolve(dataDir)} can be written`);
}

/** A private Redis that is not running is not started, since that would create its folder. */
export async function checkRedis(config: Config, log: Logger): Promise<Result[]> {
  const { REDIS_URL, GREENLIGHT_DATA_DIR } = config.env;
  const url = REDIS_URL ?? (await runningPrivateRedis(GREENLIGHT_DATA_DIR));
  if (url !== undefined) {
    const fix =
      'check the host, port and password in REDIS_URL; for TLS use rediss:// and REDIS_CA_CERT_FILE';
    return attempt('Redis', fix, () => checkRunning(config, url, log));
  }
  return together([
    attempt('Redis', INSTALL, checkProgram),
    attempt('Redis data', 'set GREENLIGHT_DATA_DIR to a folder that this user can write', () =>
      checkFolder(GREENLIGHT_DATA_DIR),
    ),
  ]);
}
