import { cleanLabels, cleanLine, cleanUrl } from '../../alerts/clean.ts';
import { subjectOf } from '../../alerts/labels.ts';
import { clusterLabelOf } from '../../alerts/spellings.ts';
import { pathOf } from '../../alerts/subject.ts';
import type { Config } from '../../config/config.ts';
import type { ScanRule } from '../../config/watch.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { formatValue } from '../../evidence/prometheus/describe.ts';
import type { ReadOptions } from '../../evidence/prometheus/scope.ts';
import { urlUnder } from '../../platform/http-client.ts';
import { cataloguedSubject } from '../subject.ts';
import { gapOf, type Look, type Trouble } from '../trouble.ts';

/** The link that Prometheus would send with an alert, from which a triage takes the expression to chart. */
function linkTo(base: string, expression: string): string | undefined {
  const { origin, pathname } = new URL(urlUnder(base, '/graph'));
  return cleanUrl(`${origin}${pathname}?${new URLSearchParams({ 'g0.expr': expression }).toString()}`);
}

async function evaluate(
  { promql, logql = '' }: ScanRule,
  { prometheus, loki }: Cluster,
  options: ReadOptions,
) {
  if (promql === undefined) {
    if (!loki) throw new Error('no Loki is configured');
    return { series: await loki.instant(logql, options), namespaceLabel: loki.settings.labels.namespace };
  }
  if (!prometheus) throw new Error('no Prometheus is configured');
  const { url = '', namespaceLabel } = prometheus.settings;
  return { series: await prometheus.instant(promql, options), namespaceLabel, url: linkTo(url, promql) };
}

/** As in a Prometheus alerting rule, each series that the query returns trips it. */
export async function runRule(
  rule: ScanRule,
  cluster: Cluster,
  config: Config,
  options: ReadOptions,
): Promise<Look> {
  const { name, severity, consecutive = config.watch.scan.consecutive } = rule;
  const scope = `rule ${name}`;
  const source = rule.promql === undefined ? 'loki' : 'prometheus';
  // A store that clusters share may answer with another's series.
  const isForeign = (label?: string) =>
    label !== cluster.name && config.clusters.some((one) => one.name === label);
  try {
    const { series, namespaceLabel = 'namespace', url } = await evaluate(rule, cluster, options);
    const troubles = series.flatMap(({ labels: own, points: [point] }): Trouble[] => {
      if (!point || isForeign(clusterLabelOf(own))) return [];
      const namespace = own[namespaceLabel];
      const labels = cleanLabels({ ...own, ...(namespace && { namespace }), ...rule.labels }, 500);
      delete labels.__name__;
      const subject = cataloguedSubject(cluster, labels) ?? subjectOf(labels, cluster.name);
      const told = Object.entries(labels)
        .map(([label, value]) => `${label}=${value}`)
        .sort()
        .join(', ');
      // By workload where there is one, so that a streak outlives the pods that it began with.
      const key = `${scope} ${subject.name === undefined ? told : pathOf(subject)}`;
      const value = `value ${formatValue(point[1], 'number')}${subject.name === undefined && told ? `; ${told}` : ''}`;
      const summary = cleanLine(`${rule.summary ?? 'The rule tripped'} (${value})`, 300);
      return [{ key, name, severity, subject, summary, labels, url, scope, sources: [source], consecutive }];
    });
    return { troubles, gaps: [] };
  } catch (error) {
    return { troubles: [], gaps: [{ source, scope, reason: `${scope}: ${gapOf(source, error).reason}` }] };
  }
}
