import { accessSync, constants, existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { RedisProgram } from './private-redis.ts';

type Variables = Record<string, string | undefined>;

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

const serverIn = (folders: string[]) =>
  ['redis-server', 'valkey-server']
    .flatMap((name) => folders.filter(Boolean).map((folder) => join(folder, name)))
    .find(isExecutable);

/** Where the demo and the tests keep a Redis that they fetched. */
export function redisCache(variables: Variables = process.env): string {
  const cache = variables.XDG_CACHE_HOME ?? '';
  return join(cache || join(homedir(), '.cache'), 'greenlight', `redis-${process.platform}-${process.arch}`);
}

/** The server in a folder of unpacked packages, with the libraries that were unpacked beside it. */
export function unpackedRedis(root: string): RedisProgram | undefined {
  const path = serverIn([join(root, 'usr/bin')]);
  if (path === undefined) return undefined;
  const libraries = [join(root, 'usr/lib'), join(root, 'lib')]
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => [
      folder,
      ...readdirSync(folder).flatMap((name) => (name.includes('-linux-') ? join(folder, name) : [])),
    ]);
  return { path, env: { LD_LIBRARY_PATH: libraries.join(delimiter) } };
}

/** The `redis-server` or `valkey-server` on PATH, else the one in the cache. */
export function findRedis(variables: Variables = process.env): RedisProgram | undefined {
  const path = serverIn((variables.PATH ?? '').split(delimiter));
  return path === undefined ? unpackedRedis(redisCache(variables)) : { path };
}
