import { pathOf } from '../../alerts/subject.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import type { Gap } from '../../evidence/evidence.ts';
import type { Scheme } from '../../evidence/loki/scheme.ts';
import type { Prometheus } from '../../evidence/prometheus/client.ts';
import { SERVICE_LABELS } from '../../evidence/prometheus/inquiry.ts';
import { equals } from '../../evidence/prometheus/matchers.ts';
import { inventoryQuery } from '../../evidence/prometheus/probes.ts';
import { REQUEST_RECIPES } from '../../evidence/prometheus/signals.ts';
import { listWorkloads } from '../../triage/workloads.ts';
import { gapOf } from '../trouble.ts';
import { catalogueOf, type Entry } from './catalogue.ts';
import { RESOURCE_METRICS, type Suggestion, suggestLogql, suggestPromql } from './suggestions.ts';

/** What one cluster's sources hold. */
export interface Discovery {
  cluster: string;
  workloads: string[];
  /** The known metrics that exist. */
  metrics: string[];
  services: Entry[];
  logLabels?: Pick<Scheme, 'namespace' | 'pod' | 'container'>;
  rules: Suggestion[];
  gaps: Gap[];
}

const OF_SERVICES = [...REQUEST_RECIPES, { metric: 'up' }];

/** One namespace at a time, because an answer holds a limited number of series. */
async function readSeries({ instant, settings: { namespaceLabel } }: Prometheus) {
  const [places, resources] = await Promise.all([
    instant(inventoryQuery(OF_SERVICES, [], [namespaceLabel])),
    instant(`count by (__name__) ({__name__=~"${RESOURCE_METRICS.join('|')}"})`),
  ]);
  const series: Record<string, string>[] = [];
  for (const namespace of new Set(places.map(({ labels }) => labels[namespaceLabel] ?? ''))) {
    const by = [namespaceLabel, 'pod', ...SERVICE_LABELS];
    const found = await instant(inventoryQuery(OF_SERVICES, [equals(namespaceLabel, namespace)], by));
    series.push(...found.map(({ labels }) => labels));
  }
  const metrics = new Set([...places, ...resources].flatMap(({ labels }) => labels.__name__ ?? []));
  return { series, metrics };
}

/** Reads the cluster, its Prometheus and its Loki. A source that fails is a gap, and the others still count. */
export async function discover(cluster: Cluster): Promise<Discovery> {
  const { prometheus, loki, settings } = cluster;
  const gaps: Gap[] = [];
  const gap = (source: string) => (error: unknown) => void gaps.push(gapOf(source, error));
  const [workloads = [], { series, metrics } = { series: [], metrics: new Set<string>() }, scheme] =
    await Promise.all([
      listWorkloads(cluster).catch(gap('kubernetes')),
      prometheus && readSeries(prometheus).catch(gap('prometheus')),
      loki?.scheme().catch(gap('loki')),
    ]);
  if (scheme && scheme.namespace === undefined)
    gap('loki')('no label holds the namespace; set loki.labels.namespace');

  const { namespaceLabel } = settings.prometheus;
  const services = catalogueOf(series, namespaceLabel, workloads);
  const identifying = SERVICE_LABELS.filter((label) => services.some(({ labels }) => label in labels));
  return {
    cluster: cluster.name,
    workloads: workloads.map(pathOf),
    metrics: [...metrics].sort(),
    services,
    logLabels:
      scheme?.namespace === undefined
        ? undefined
        : { namespace: scheme.namespace, pod: scheme.pod, container: scheme.container },
    rules: [...suggestPromql(metrics, namespaceLabel, identifying), ...(scheme ? suggestLogql(scheme) : [])],
    gaps,
  };
}
