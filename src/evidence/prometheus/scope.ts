import type { ClusterSettings } from '../../config/clusters.ts';
import { UserError } from '../../platform/errors.ts';

export interface ReadOptions {
  /** Narrows the cluster's readable namespaces further; it cannot widen them. */
  namespaces?: readonly string[];
  signal?: AbortSignal;
}

/** The namespaces that a query may read, or undefined for all. */
export function readableNamespaces(cluster: ClusterSettings, { namespaces }: ReadOptions) {
  const readable =
    namespaces?.filter((name) => cluster.namespaces?.includes(name) ?? true) ?? cluster.namespaces;
  if (readable?.length === 0) throw new UserError('query-refused', 'no readable namespace was asked for');
  return readable;
}
