import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, constants } from 'node:fs/promises';
import type { Config } from '../../config/config.ts';
import type { CommandSettings } from '../../config/gate-commands.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { formatDuration } from '../../platform/text.ts';
import type { Claim } from '../writer.ts';
import type { Outcome } from './action.ts';

const PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const MAX_OUTPUT = 64 * 1024;
/** How long to wait for output that a process outside the group keeps open. */
const FLUSH_MS = 500;

export async function checkProgram(path: string): Promise<void> {
  await access(path, constants.X_OK).catch(() => {
    throw new UserError('no-program', `${path} is not an executable file where Greenlight runs`);
  });
}

/** Runs a program with no shell, in a process group of its own that never outlasts the deadline. */
export async function runProgram(
  config: Config,
  { path, env: names, timeout }: CommandSettings,
  args: string[],
  claim: Claim,
): Promise<Outcome> {
  const passed = names.map((name) => [name, config.secret(name)] as const);
  await claim.confirm();
  const child = spawn(path, args, {
    env: { PATH, ...Object.fromEntries(passed) },
    cwd: '/',
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = new Promise((resolve) => child.once('close', resolve));
  const exited = new Promise((resolve) => child.once('exit', resolve));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (chunk: string) => {
      output = (output + chunk).slice(-MAX_OUTPUT);
    });
  }
  await once(child, 'spawn').catch((error: unknown) => {
    throw new UserError('no-program', `${path} did not start: ${reasonOf(error)}`);
  });

  function killGroup(): void {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // Nothing is left of it.
    }
  }
  const deadline = AbortSignal.timeout(timeout);
  deadline.addEventListener('abort', killGroup);
  await exited;
  const isLate = deadline.aborted;
  deadline.removeEventListener('abort', killGroup);
  killGroup();
  await Promise.race([closed, once(AbortSignal.timeout(FLUSH_MS), 'abort')]);
  child.stdout.destroy();
  child.stderr.destroy();

  for (const [, value] of passed) if (value) output = output.replaceAll(value, '[redacted]');
  if (child.exitCode === 0) return { state: 'done', output };
  const ending = child.signalCode
    ? `ended by ${child.signalCode}`
    : `exited with status ${child.exitCode ?? ''}`;
  const detail = isLate ? `was killed after ${formatDuration(timeout)}` : ending;
  return { state: 'failed', detail: `The program ${detail}.`, output };
}
