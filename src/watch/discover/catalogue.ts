import { workloadOfPod } from '../../alerts/pod-name.ts';
import type { CatalogueEntry } from '../../config/telemetry.ts';
import { SERVICE_LABELS } from '../../evidence/prometheus/inquiry.ts';
import { REQUEST_RECIPES } from '../../evidence/prometheus/signals.ts';

export type Entry = Omit<CatalogueEntry, 'queries'>;
type Labels = Record<string, string>;
interface Owner {
  name: string;
  namespace?: string;
}

const REQUEST_METRICS = new Set(REQUEST_RECIPES.map(({ metric }) => metric));

/** The workload that a series belongs to: by its pod, else by a name that only one workload has. */
function ownerOf(
  series: Labels,
  namespace: string | undefined,
  workloads: readonly Owner[],
): Owner | undefined {
  const names = SERVICE_LABELS.flatMap((label) => series[label]?.split('/').at(-1) || []);
  const byPod = series.pod && workloadOfPod(series.pod);
  for (const name of byPod ? [byPod, ...names] : names) {
    const matches = workloads.filter(
      (one) => one.name === name && (namespace ?? one.namespace) === one.namespace,
    );
    if (matches.length === 1) return matches[0];
  }
  const name = byPod ?? names[0];
  return name ? { name, namespace } : undefined;
}

/**
 * One entry for each service whose series some label tells from all others. `series` holds the labels of
 * `up` and of the request metrics. A service that only its pods identify needs none: a triage finds it by them.
 */
export function catalogueOf(
  series: readonly Labels[],
  namespaceLabel: string,
  workloads: readonly Owner[],
): Entry[] {
  const services = new Map<string, { owner: Owner; own: Labels[] }>();
  const users = new Map<string, Set<string>>();
  const useOf = (labels: Labels, label: string) =>
    JSON.stringify([labels[namespaceLabel], label, labels[label]]);
  for (const labels of series) {
    const owner = ownerOf(labels, labels[namespaceLabel], workloads);
    if (!owner) continue;
    const key = `${owner.namespace ?? ''}/${owner.name}`;
    const service = services.get(key) ?? { owner, own: [] };
    service.own.push(labels);
    services.set(key, service);
    for (const use of SERVICE_LABELS.map((label) => useOf(labels, label)))
      users.set(use, (users.get(use) ?? new Set<string>()).add(key));
  }

  return [...services]
    .sort(([a], [b]) => a.localeCompare(b))
    .flatMap(([, { owner, own }]): Entry[] => {
      const requests = own.filter(({ __name__ = '' }) => REQUEST_METRICS.has(__name__));
      const telling = requests.length > 0 ? requests : own;
      const [first = {}] = telling;
      const label = SERVICE_LABELS.find(
        (one) =>
          first[one]?.trim() &&
          users.get(useOf(first, one))?.size === 1 &&
          telling.every((labels) => labels[one] === first[one]),
      );
      if (label === undefined) return [];
      const within = first[namespaceLabel];
      const metrics = [...new Set(requests.flatMap(({ __name__ }) => __name__ ?? []))].sort();
      return [
        {
          name: owner.name,
          namespace: owner.namespace,
          labels: { ...(within && { [namespaceLabel]: within }), [label]: first[label] ?? '' },
          metrics: metrics.length > 0 ? metrics : undefined,
        },
      ];
    });
}
