import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { findRedis, redisCache, unpackedRedis } from '../../platform/find-redis.ts';
import type { RedisProgram } from '../../platform/private-redis.ts';
import { unpackWithApt } from './apt.ts';

type Variables = Record<string, string | undefined>;

const INSTALL_LINES = {
  'apt-get': 'sudo apt-get install redis-server',
  brew: 'brew install redis',
  dnf: 'sudo dnf install valkey',
  apk: 'sudo apk add redis',
  pacman: 'sudo pacman -S valkey',
  zypper: 'sudo zypper install redis',
  'nix-shell': 'nix-shell -p redis',
};

function installLine(has: (program: string) => boolean): string {
  if (process.platform === 'win32') return 'wsl --install (then run Greenlight inside WSL)';
  if (process.platform === 'darwin') return INSTALL_LINES.brew;
  const [, line = 'pkg install redis'] =
    Object.entries(INSTALL_LINES).find(([program]) => has(program)) ?? [];
  return line;
}

function linkFromHomebrew(root: string, env: Variables) {
  execFileSync('brew', ['install', 'redis'], { env, stdio: ['ignore', 2, 2] });
  const prefix = execFileSync('brew', ['--prefix', 'redis'], { env, encoding: 'utf8' }).trim();
  symlinkSync(prefix, join(root, 'usr'));
}

/** Fills a scratch folder and moves it into place only when its server runs, so the cache is never half made. */
function fillCache(cache: string, fill: (root: string) => void) {
  mkdirSync(dirname(cache), { recursive: true });
  const root = mkdtempSync(`${cache}-`);
  try {
    fill(root);
    const program = unpackedRedis(root);
    if (!program) throw new Error('the packages hold no server');
    execFileSync(program.path, ['--version'], { env: { ...program.env }, stdio: 'pipe' });
    // Another process may have got there first.
    if (unpackedRedis(cache)) return;
    rmSync(cache, { recursive: true, force: true });
    renameSync(root, cache);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

/** The machine's Redis server, or else one fetched without root. For the demo and the tests, never `serve`. */
export function getRedis(say: (line: string) => void, env: Variables = process.env): RedisProgram {
  const found = findRedis(env);
  if (found) return found;

  const has = (program: string) =>
    (env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, program)));
  const missing = (why: string) => new UserError('no-redis', `${why}; run: ${installLine(has)}`);
  const fill = has('apt-get') && has('dpkg') ? unpackWithApt : has('brew') ? linkFromHomebrew : undefined;
  if (!fill) throw missing('there is no redis-server or valkey-server on PATH');

  const cache = redisCache(env);
  say(
    `No redis-server or valkey-server on PATH. Getting one with ${fill === unpackWithApt ? 'apt-get download' : 'Homebrew'}, into ${cache}`,
  );
  try {
    fillCache(cache, (root) => fill(root, env));
  } catch (error) {
    throw missing(`could not get Redis (${reasonOf(error)})`);
  }
  const program = unpackedRedis(cache);
  if (!program) throw missing(`${cache} holds no Redis`);
  return program;
}
