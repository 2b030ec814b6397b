import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { FINDS_REDIS, tempFolder } from './redis.ts';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** Starts a program that is killed when the test ends. `output()` is all that it has printed. */
export function startProgram(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const drained = once(child, 'close').catch(() => {});
  // Output can arrive after the exit, but a child of the program may hold the pipes open for good.
  const exited = once(child, 'exit').then(async ([code, signal]) => {
    await Promise.race([drained, sleep(1000)]);
    return code ?? signal;
  });
  const kill = (signal = 'SIGKILL') => (child.kill(signal), exited);
  onTestFinished(() => kill());
  return { pid: child.pid, output: () => output, exited, kill };
}

/** `greenlight serve` as a process of its own, with only the given variables. Resolves once it has started. */
export async function serve({ env, settings = {}, role = 'all' }) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'greenlight.yaml'), JSON.stringify(settings));
  const program = startProgram(process.execPath, [CLI, 'serve', '--role', role], {
    cwd,
    env: { ...FINDS_REDIS, ...env },
  });
  const url = await vi.waitFor(
    () => {
      const line = program
        .output()
        .split('\n')
        .find((text) => text.includes('"msg":"started"'));
      if (!line) throw new Error(`Greenlight has not started:\n${program.output()}`);
      return JSON.parse(line).url;
    },
    { timeout: 60_000, interval: 25 },
  );
  return { ...program, url };
}

/** A loopback port for a program that cannot choose its own. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
