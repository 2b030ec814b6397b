import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { RedisProgram } from './private-redis.ts';

/** The `redis-server` or `valkey-server` on PATH. */
export function findRedis(searchPath = process.env.PATH ?? ''): RedisProgram | undefined {
  const path = ['redis-server', 'valkey-server']
    .flatMap((name) => searchPath.split(delimiter).map((folder) => join(folder, name)))
    .find((candidate) => existsSync(candidate));
  return path === undefined ? undefined : { path };
}
