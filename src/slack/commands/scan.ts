import { isNamespaceName, pathOf } from '../../alerts/subject.ts';
import { clusterFor } from '../../pipeline/sight.ts';
import { UserError } from '../../platform/errors.ts';
import { createLease } from '../../platform/lease.ts';
import { recordScan, type ScanRun } from '../../watch/scan-log.ts';
import { describeScan, scan as runScan } from '../../watch/scan/scan.ts';
import { requireResponder } from '../interaction.ts';
import { bullets, code, context, md, type Message, message, section } from '../views/blocks.ts';
import type { SlashCommand } from './command.ts';

const SHOWN = 10;
/** How long a scan whose replica died keeps others from starting. */
const LEASE_MS = 120_000;

function resultOf(run: ScanRun, place: string): Message {
  const { findings, gaps, total } = run;
  const title = md`*Scan of ${place}:* ${describeScan(run)}`;
  return message(title, [
    section(title),
    ...findings
      .slice(0, SHOWN)
      .map(({ name, subject, summary }) =>
        section(md`*${pathOf(subject) || place}*  ${code(name)}\n${summary}`),
      ),
    total > SHOWN && context(md`And ${total - SHOWN} more. ${code('greenlight scan')} lists them all.`),
    gaps.length > 0 &&
      section(
        md`*Could not read*\n${bullets(gaps.slice(0, 5).map(({ source, reason }) => `${source}: ${reason}`))}`,
      ),
    total > 0 &&
      context(md`This scan opens no incident. For a thread, use ${code('/triage NAMESPACE/WORKLOAD')}.`),
  ]);
}

export const scan: SlashCommand = {
  name: 'scan',
  usage: '[NAMESPACE]',
  summary: 'Look for trouble now, with the analyzers and the scan rules.',
  async run({ actor, text, cluster: choose, reply }, services) {
    const { config, redis, clusters } = services;
    const namespace = text.toLowerCase() || undefined;
    if (namespace !== undefined && !isNamespaceName(namespace))
      throw new UserError(
        'invalid-name',
        `"${text}" is not a namespace. Try /triage scan, or /triage scan NAMESPACE.`,
      );
    const cluster = clusters.get(choose());
    if (!cluster) throw new UserError('unknown-cluster', 'There is no such cluster.');
    await requireResponder(actor, { cluster: cluster.name, namespace }, services);

    const whole = clusters.size > 1 ? `cluster ${cluster.name}` : 'the cluster';
    const place =
      namespace === undefined ? whole : clusters.size > 1 ? `${namespace} in ${whole}` : namespace;
    const hold = createLease(redis, `scan:${cluster.name}/${namespace ?? ''}`);
    if ((await hold(LEASE_MS)) > 0)
      throw new UserError('scan-running', `A scan of ${place} is already running.`);
    try {
      await reply(message(md`Scanning ${place}…`));
      const readable = await clusterFor(actor, cluster, namespace, services);
      const { run } = await runScan(readable, config, { namespace, by: actor.userId });
      await recordScan(redis, run, config.watch.scan.retention);
      await reply(resultOf(run, place));
    } finally {
      await hold(0);
    }
  },
};
