import type { Command } from 'commander';
import { findConfigFile } from '../config/load.ts';
import { UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import { clustersFor } from './clusters.ts';
import { contextOf } from './context.ts';

async function run(options: { cluster?: string }, command: Command): Promise<void> {
  const { config } = contextOf(command);
  const [clusters, { discover }, { withDiscoveries }] = await Promise.all([
    clustersFor(config, options.cluster),
    import('../watch/discover/discover.ts'),
    import('../watch/discover/document.ts'),
  ]);
  const discoveries = await Promise.all(clusters.map(discover));
  const file = command.optsWithGlobals<{ config?: string }>().config ?? findConfigFile();
  process.stdout.write(withDiscoveries(file === undefined ? '' : readTextFile(file), config, discoveries));
  const [gap] = discoveries.flatMap(({ gaps }) => gaps);
  if (gap) throw new UserError('incomplete', `the config lacks what ${gap.source} would add: ${gap.reason}`);
}

export function registerDiscover(program: Command): void {
  program
    .command('discover')
    .description('Print the config with the services, labels and scan rules that your sources suggest.')
    .option('--cluster <name>', 'only this cluster')
    .action(run);
}
