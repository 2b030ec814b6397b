import { Command } from 'commander';
import { vi } from 'vitest';
import { tempFolder } from './redis.ts';

/**
 * Runs a command in this process, and resolves to what it printed. It sees an empty folder and only the
 * variables in `env`, so that it never reaches the services of whoever runs the tests.
 */
export async function runCommand(register, env, args) {
  const [back, folder] = [process.cwd(), tempFolder()];
  const printed = { out: [], notes: [] };
  const program = new Command().option('--config <file>').exitOverride();
  register(program);
  const kept = { PATH: process.env.PATH, HOME: folder, ...env };
  for (const name of new Set([...Object.keys(process.env), ...Object.keys(kept)]))
    vi.stubEnv(name, kept[name]);
  const spies = [
    vi.spyOn(console, 'log').mockImplementation((line) => printed.out.push(`${line}\n`)),
    vi.spyOn(console, 'error').mockImplementation((line) => printed.notes.push(`${line}\n`)),
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => printed.out.push(text) > 0),
  ];
  process.chdir(folder);
  try {
    await program.parseAsync(args, { from: 'user' });
  } finally {
    process.chdir(back);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
  return { out: printed.out.join(''), notes: printed.notes.join('') };
}
