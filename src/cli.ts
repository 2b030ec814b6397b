#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { commands } from './cli/commands.ts';
import { reasonOf } from './platform/errors.ts';
import { redact } from './platform/redact.ts';

const program = new Command('greenlight')
  .description('Triage alerts with evidence, and run allowlisted fixes after a person approves them.')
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
