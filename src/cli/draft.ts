import type { Command } from 'commander';
import type { DraftOptions } from './history/draft.ts';
import { runbooksCommand } from './runbooks.ts';

export function registerDraft(program: Command): void {
  runbooksCommand(program)
    .command('draft')
    .description("Draft a runbook from an alert's past incidents, or revise the one that it has.")
    .argument('<alert>', 'the name of the alert')
    .option('--output <file>', 'write a new file, or the runbook that is revised, instead of printing')
    .option('--no-model', 'leave out the opening that a model would write')
    .action(async (alert: string, options: DraftOptions, command: Command) => {
      const { draft } = await import('./history/draft.ts');
      await draft(alert, options, command);
    });
}
