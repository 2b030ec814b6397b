// Gets a clone ready for the demo and the tests: installs, builds and finds a Redis, each only if needed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function fail(reason) {
  console.error(`greenlight: ${reason}`);
  process.exit(1);
}

function run(note, program, ...args) {
  console.error(note);
  const { status } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) fail(`\`${[program, ...args].join(' ')}\` failed`);
}

const packagesIn = (file) => JSON.parse(readFileSync(file, 'utf8')).packages;

function isInstalled() {
  // npm writes this last, so an interrupted install has none.
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
}

function isBuilt() {
  // The build ends by making the command executable, which sets its ctime.
  const built = statSync('dist/cli.js', { throwIfNoEntry: false });
  if (!built || !(built.mode & 0o100)) return false;
  const sources = readdirSync('src', { recursive: true }).map((path) => join('src', path));
  return ['tsconfig.json', 'src', ...sources].every((path) => statSync(path).mtimeMs <= built.ctimeMs);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) fail(`needs Node 20.19 or later, not ${process.version}`);

if (!isInstalled()) run('Installing dependencies', 'npm', 'ci', '--include=dev', '--no-audit', '--no-fund');
if (!isBuilt()) run('Building', process.execPath, 'scripts/build.mjs');

const { getRedis } = await import('../dist/cli/demo/get-redis.js');
try {
  getRedis(console.error);
} catch (error) {
  fail(error.message);
}
