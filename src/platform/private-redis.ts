import { type ChildProcess, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from './errors.ts';
import type { Logger } from './log.ts';

export interface PrivateRedis {
  /** The value for `REDIS_URL`: the path of a Unix socket. */
  url: string;
  pid: () => number | undefined;
  stop: () => Promise<void>;
}

/** A program that starts Redis, with the environment that it needs. */
export interface RedisProgram {
  path: string;
  env?: Record<string, string>;
}

// The subshell blocks on a pipe from this process. However Greenlight ends, even by SIGKILL, the pipe
// closes and the subshell stops its own process group, which holds only itself and Redis.
const TETHER = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & exec "$@"';
const MAX_SOCKET_PATH = 100;
const RESTART_MS = 500;

function socketFor(folder: string): string {
  const beside = join(folder, 'redis.sock');
  if (Buffer.byteLength(beside) <= MAX_SOCKET_PATH) return beside;
  const short = join(
    tmpdir(),
    `greenlight-${createHash('sha256').update(folder).digest('hex').slice(0, 16)}`,
  );
  mkdirSync(short, { recursive: true, mode: 0o700 });
  if (statSync(short).uid !== process.getuid?.()) {
    throw new UserError('redis-socket', `${short} belongs to another user; shorten GREENLIGHT_DATA_DIR`);
  }
  return join(short, 'redis.sock');
}

function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** The socket of the private Redis that a running Greenlight keeps in this data folder, if there is one. */
export async function runningPrivateRedis(dataDir: string): Promise<string | undefined> {
  const url = socketFor(resolve(dataDir));
  return (await isListening(url)) ? url : undefined;
}

/** Starts a Redis of Greenlight's own, which is restarted if it dies and never outlives this process. */
export async function startPrivateRedis(
  program: RedisProgram,
  dataDir: string,
  log: Logger,
): Promise<PrivateRedis> {
  const dir = resolve(dataDir);
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  const url = socketFor(dir);
  // A Redis whose Greenlight was just killed may still be saving.
  for (let tries = 0; await isListening(url); tries++) {
    if (tries === 30) {
      throw new UserError(
        'data-dir-in-use',
        `another Greenlight uses ${dir}; set REDIS_URL to share one Redis`,
      );
    }
    await sleep(100);
  }

  const settings = {
    port: '0',
    unixsocket: url,
    unixsocketperm: '600',
    dir,
    save: '',
    appendonly: 'yes',
    appendfsync: 'everysec',
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
  let output = '';
  let state: 'starting' | 'running' | 'stopped' = 'starting';
  let restart: NodeJS.Timeout | undefined;

  function launch(): ChildProcess {
    const server = spawn('/bin/sh', ['-c', TETHER, 'sh', program.path, ...args], {
      detached: true,
      env: { ...program.env },
    });
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (chunk) => (output = (output + String(chunk)).slice(-2000)));
    }
    return server.once('exit', (code, signal) => {
      server.stdin.destroy();
      if (state !== 'running') return;
      log.error({ component: 'redis', code, signal, output }, 'the private Redis ended; restarting it');
      restart = setTimeout(() => (child = launch()), RESTART_MS);
    });
  }

  let child = launch();
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  while (!(await isListening(url))) {
    await sleep(10);
    if (hasEnded())
      throw new UserError('redis-start', `Redis did not start: ${output.trim().split('\n').at(-1) ?? ''}`);
  }
  state = 'running';

  return {
    url,
    pid: () => child.pid,
    async stop() {
      state = 'stopped';
      clearTimeout(restart);
      if (hasEnded()) return;
      child.kill();
      await once(child, 'exit');
    },
  };
}
