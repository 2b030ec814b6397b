import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { CLI, startProgram } from './process.ts';
import { FINDS_REDIS, tempFolder } from './redis.ts';

/** `greenlight demo` as a process, in a folder that holds only `files`. All that it writes goes in `temp`. */
export function runDemo(args, { env = {}, files = {} } = {}) {
  const [cwd, temp] = [tempFolder(), tempFolder()];
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const variables = { ...FINDS_REDIS, HOME: cwd, TMPDIR: temp };
  const program = startProgram(process.execPath, [CLI, 'demo', ...args], {
    cwd,
    env: { ...variables, ...env },
  });
  return { ...program, cwd, temp };
}

/** The same, once it has printed the address of its page. */
export async function openDemo(args = [], options = {}) {
  const demo = runDemo(['--port', '0', ...args], options);
  const hasStarted = () => {
    if (!demo.output().includes('Ctrl-C')) throw new Error(`The demo has not started:\n${demo.output()}`);
  };
  await vi.waitFor(hasStarted, { timeout: 60_000, interval: 25 });
  return { ...demo, url: /^Open (\S+)/m.exec(demo.output())[1] };
}
