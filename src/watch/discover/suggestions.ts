import type { ScanRule } from '../../config/watch.ts';
import type { Scheme } from '../../evidence/loki/scheme.ts';
import { requestRecipes } from '../../evidence/prometheus/signals.ts';

export type Suggestion = Pick<ScanRule, 'name' | 'summary' | 'promql' | 'logql'>;

/** A rule covers every series, so the place for matchers is taken out. */
const SELECTOR = /\{\$selector\}|\$selector,/g;

const RESTARTS = 'kube_pod_container_status_restarts_total';
const MEMORY = 'container_memory_working_set_bytes';
const LIMITS = 'kube_pod_container_resource_limits';
const FREE = 'kubelet_volume_stats_available_bytes';
const CAPACITY = 'kubelet_volume_stats_capacity_bytes';

/** What the suggestions need, besides request metrics. */
export const RESOURCE_METRICS = [RESTARTS, MEMORY, LIMITS, FREE, CAPACITY];

const REQUEST_RULES = [
  { signal: 'errors', name: 'HighErrorRate', limit: 0.05, summary: 'More than 5% of requests fail' },
  {
    signal: 'latency',
    name: 'SlowRequests',
    limit: 2,
    summary: 'The slowest 5% of requests take more than 2 s',
  },
];

/** Rules for the metrics that exist. `identifying` are the labels that name services. */
export function suggestPromql(
  metrics: ReadonlySet<string>,
  namespace: string,
  identifying: string[],
): Suggestion[] {
  const recipes = requestRecipes([namespace, 'pod', ...identifying]).filter(({ metric }) =>
    metrics.has(metric),
  );
  const requests = REQUEST_RULES.flatMap(({ signal, name, limit, summary }) => {
    const queries = recipes.filter((recipe) => recipe.signal === signal);
    const promql = queries.map(({ query }) => `${query.replace(SELECTOR, '')} > ${limit}`).join(' or ');
    return promql ? [{ name, summary, promql }] : [];
  });
  const perContainer = `max by (${namespace}, pod, container)`;
  const perClaim = `max by (${namespace}, persistentvolumeclaim)`;
  const resources = [
    {
      needs: [RESTARTS],
      name: 'FrequentRestarts',
      summary: 'A container restarted more than 3 times in an hour',
      promql: `${perContainer} (increase(${RESTARTS}[1h])) > 3`,
    },
    {
      needs: [MEMORY, LIMITS],
      name: 'MemoryNearLimit',
      summary: 'A container uses more than 90% of its memory limit',
      promql: `${perContainer} (${MEMORY}{container!=""}) / ${perContainer} (${LIMITS}{resource="memory"}) > 0.9`,
    },
    {
      needs: [FREE, CAPACITY],
      name: 'VolumeFillingUp',
      summary: 'A volume is more than 85% full',
      promql: `1 - ${perClaim} (${FREE}) / ${perClaim} (${CAPACITY}) > 0.85`,
    },
  ];
  return [
    ...requests,
    ...resources.flatMap(({ needs, ...rule }) => (needs.every((one) => metrics.has(one)) ? rule : [])),
  ];
}

export function suggestLogql({ namespace, pod }: Scheme): Suggestion[] {
  if (namespace === undefined) return [];
  const lines = `{${namespace}=~".+"} |~ "(?i)panic:|fatal|unhandled exception"`;
  const logql = `sum by (${namespace}, ${pod}) (count_over_time(${lines} [10m])) > 0`;
  return [{ name: 'FatalErrorsLogged', summary: 'A pod logs fatal errors', logql }];
}
