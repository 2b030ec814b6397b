import type { Command } from 'commander';

export function registerReport(program: Command): void {
  program
    .command('report')
    .description("Print an incident's postmortem as Markdown.")
    .argument('<id>', 'the number of the incident, as `greenlight incidents` lists it')
    .option('--no-model', 'leave out the summary that a model would write')
    .action(async (id: string, options: { model: boolean }, command: Command) => {
      const { printReport } = await import('./history/report.ts');
      await printReport(id, options, command);
    });
}
