import type { Command } from 'commander';
import type { Redis } from 'ioredis';
import { isNamespaceName, pathOf } from '../alerts/subject.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { clip } from '../platform/text.ts';
import type { ScanRun } from '../watch/scan-log.ts';
import { clustersFor } from './clusters.ts';
import { contextOf } from './context.ts';
import { printable, toJsonLine } from './terminal.ts';

const linesOf = ({ findings, gaps }: ScanRun) => [
  ...findings.map(
    ({ severity, name, subject, summary }) =>
      `  ${[severity, pathOf(subject), name].filter(Boolean).join('  ')}: ${summary}`,
  ),
  ...gaps.map(({ source, reason }) => `  could not read ${source}: ${reason}`),
];

async function run(
  namespace: string | undefined,
  options: { cluster?: string; json?: boolean },
  command: Command,
) {
  if (namespace !== undefined && !isNamespaceName(namespace))
    throw new UserError(
      'invalid-name',
      `${JSON.stringify(clip(namespace, 80))} is not the name of a namespace`,
    );
  const { config, log } = contextOf(command);
  const [clusters, { describeScan, scan }, { recordScan }, { withRedis }] = await Promise.all([
    clustersFor(config, options.cluster),
    import('../watch/scan/scan.ts'),
    import('../watch/scan-log.ts'),
    import('./with-redis.ts'),
  ]);

  const runs = await Promise.all(
    clusters.map(async (one) => (await scan(one, config, { namespace, by: 'cli' })).run),
  );
  for (const one of runs) {
    const title = `${config.clusters.length > 1 ? `${one.cluster}: ` : ''}${describeScan(one)}`;
    console.log(options.json ? toJsonLine(one) : [title, ...linesOf(one)].map(printable).join('\n'));
  }
  const record = (redis: Redis) =>
    Promise.all(runs.map((one) => recordScan(redis, one, config.watch.scan.retention)));
  await withRedis(config, log, record, { mayCreate: true }).catch((error: unknown) =>
    log.warn({ component: 'scan' }, `the scan is not recorded: ${reasonOf(error)}`),
  );

  const [gap] = runs.flatMap(({ gaps }) => gaps);
  if (gap) throw new UserError('incomplete', printable(`the scan is incomplete: ${gap.reason}`));
}

export function registerScan(program: Command): void {
  program
    .command('scan')
    .description('Look for trouble now, with the analyzers and the scan rules. Opens no incident.')
    .argument('[namespace]', 'only this namespace')
    .option('--cluster <name>', 'only this cluster')
    .option('--json', 'print each scan as one line of JSON')
    .action(run);
}
