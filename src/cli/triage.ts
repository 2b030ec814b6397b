import type { Command } from 'commander';
import type { TriageOptions } from './triage/questions.ts';

export function registerTriage(program: Command): void {
  program
    .command('triage')
    .description('Diagnose in the terminal. Changes nothing, and needs no Slack, Redis or config file.')
    .argument('[target]', 'NAMESPACE or NAMESPACE/WORKLOAD')
    .option('--alert <file>', 'a saved webhook payload of Alertmanager, Grafana, Datadog or PagerDuty')
    .option('--node <name>', 'a node')
    .option('--cluster <name>', 'the cluster, when the config has several')
    .option('--json', 'print each report as one line of JSON')
    .option('--no-model', 'use the rules alone, even when a model is configured')
    .action(async (target: string | undefined, options: TriageOptions, command: Command) => {
      const { runTriage } = await import('./triage/run.ts');
      await runTriage(target, options, command);
    });
}
