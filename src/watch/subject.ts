import { isNamespaceName, isObjectName, type Subject } from '../alerts/subject.ts';
import type { Cluster } from '../evidence/cluster.ts';

/** The workload that the catalogue says a series belongs to, when its labels do not. */
export function cataloguedSubject(
  { name: cluster, settings }: Cluster,
  labels: Record<string, string>,
): Subject | undefined {
  const { namespace = '', name = '' } =
    settings.prometheus.services.find((entry) =>
      Object.entries(entry.labels).every(([label, value]) => labels[label] === value),
    ) ?? {};
  return isNamespaceName(namespace) && isObjectName(name) ? { cluster, namespace, name } : undefined;
}
