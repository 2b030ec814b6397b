#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { z } from 'zod';
import { commands } from './cli/commands.ts';
import { reasonOf } from './platform/errors.ts';
import { jsonOf } from './platform/json.ts';
import { redact } from './platform/redact.ts';

const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
const { version } = jsonOf(z.object({ version: z.string() })).parse(manifest);

const program = new Command('greenlight')
  .description('Triage alerts with evidence, and run allowlisted fixes after a person approves them.')
  .version(version)
  .option('--config <file>', 'the config file (default: greenlight.yaml, if there is one)')
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();
for (const register of commands) register(program);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) console.error(`greenlight: ${redact(reasonOf(error))}`);
  process.exitCode = error instanceof CommanderError ? error.exitCode : 1;
}
