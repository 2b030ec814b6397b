import type { Config } from '../../config/config.ts';
import { SEVERITIES } from '../../config/values.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { count } from '../../platform/text.ts';
import { watchedNamespaces } from '../parts.ts';
import type { ScanRun } from '../scan-log.ts';
import { gapOf, type Look } from '../trouble.ts';
import { analyzeNamespace } from './analyzers.ts';
import { runRule } from './rules.ts';

interface Options extends Pick<ScanRun, 'namespace' | 'by'> {
  signal?: AbortSignal;
}

async function namespacesOf(cluster: Cluster, config: Config): Promise<string[]> {
  return (
    watchedNamespaces(config, cluster) ??
    (await cluster.kubernetes.list('Namespace')).map(({ metadata }) => metadata.name)
  );
}

const distinct = <T>(items: T[], keyOf: (item: T) => string): T[] => {
  const seen = new Set<string>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
};

/** Runs the analyzers and the rules once, one at a time so as to weigh little on the sources. Changes nothing. */
export async function scan(
  cluster: Cluster,
  config: Config,
  { namespace, by, signal }: Options = {},
): Promise<{ run: ScanRun; look: Look }> {
  const at = Date.now();
  const only = namespace === undefined ? undefined : [namespace];
  const rules = config.watch.scan.rules.filter(({ clusters }) => clusters?.includes(cluster.name) ?? true);
  const looks: Look[] = [];
  const unlisted = (error: unknown) => {
    looks.push({ troubles: [], gaps: [gapOf('kubernetes', error)] });
    return [];
  };
  const namespaces = config.watch.scan.analyzers
    ? (only ?? (await namespacesOf(cluster, config).catch(unlisted)))
    : [];

  for (const step of [
    ...namespaces.map((one) => () => analyzeNamespace(one, cluster, config)),
    ...rules.map((rule) => () => runRule(rule, cluster, config, { namespaces: only, signal })),
  ]) {
    looks.push(await step());
    signal?.throwIfAborted();
  }

  const gaps = looks.flatMap((look) => look.gaps);
  const troubles = distinct(
    looks.flatMap((look) => look.troubles),
    ({ key }) => key,
  );
  troubles.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const run = {
    cluster: cluster.name,
    namespace,
    at,
    ms: Date.now() - at,
    by,
    namespaces: namespaces.length,
    rules: rules.length,
    total: troubles.length,
    findings: troubles.map(({ name, severity, subject, summary }) => ({ name, severity, subject, summary })),
    gaps: distinct(gaps, ({ source, reason }) => `${source} ${reason}`).map(({ source, reason }) => ({
      source,
      reason,
    })),
  };
  return { run, look: { troubles, gaps } };
}

/** "2 findings in 3 namespaces and 1 rule". With a gap, finding nothing is not called health. */
export function describeScan({ total, namespaces, rules, gaps }: ScanRun): string {
  const result =
    total > 0
      ? count(total, 'finding')
      : gaps.length > 0
        ? 'No findings in what could be read'
        : 'No findings';
  return `${result} (${count(namespaces, 'namespace')}, ${count(rules, 'rule')})`;
}
