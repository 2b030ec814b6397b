import type { Command } from 'commander';
import { UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { count } from '../platform/text.ts';
import { contextOf } from './context.ts';
import type { Result } from './doctor/result.ts';

const NAME_WIDTH = 26;

/** A service's own words are part of a result, so they are redacted and cannot steer the terminal. */
function linesOf(result: Result): string[] {
  const status = result.status === 'fail' ? 'FAIL' : result.status;
  const lines = [`${status.padEnd(5)} ${result.name.padEnd(NAME_WIDTH)} ${result.detail}`];
  if ('fix' in result) lines.push(`${' '.repeat(6 + NAME_WIDTH)} Fix: ${result.fix}`);
  return lines.map((line) => redact(line).replace(/\p{C}+/gu, ' '));
}

async function doctor(_options: unknown, command: Command): Promise<void> {
  const { config } = contextOf(command);
  const { startChecks } = await import('./doctor/checks.ts');
  const results: Result[] = [];
  for (const check of startChecks(config)) {
    for (const result of await check) {
      results.push(result);
      console.log(linesOf(result).join('\n'));
    }
  }
  // A credential plugin or a socket that hangs must not keep the process.
  setTimeout(() => process.exit(), 2000).unref();

  const named = (status: string) =>
    results.filter((result) => result.status === status).map(({ name }) => name);
  const [failed, warned] = [named('fail'), named('warn')];
  if (failed.length > 0) {
    throw new UserError(
      'doctor',
      `${count(failed.length, 'check')} failed: ${[...new Set(failed)].join(', ')}`,
    );
  }
  console.log(
    `\nReady for \`greenlight serve\`${warned.length > 0 ? `, with ${count(warned.length, 'warning')}` : ''}.`,
  );
}

export function registerDoctor(program: Command): void {
  program
    .command('doctor')
    .description('Check Slack, Redis, each cluster and the model, and say how to fix what is wrong.')
    .action(doctor);
}
