import type { Cluster } from '../evidence/cluster.ts';
import { listWorkloads } from '../triage/workloads.ts';
import type { Names } from './find-subject.ts';
import { namespacesIn, type Sight } from './sight.ts';

/** The names in a cluster that a person may read. Throws when its workloads cannot be listed. */
export async function namesIn(cluster: Cluster, sight: Sight): Promise<Names> {
  const [workloads, namespaces = [], nodes] = await Promise.all([
    listWorkloads(cluster),
    namespacesIn(cluster),
    cluster.kubernetes.list('Node').catch(() => []),
  ]);
  const objects = [
    ...workloads.map(({ kind, namespace, name }) => ({ kind, namespace, name })),
    ...nodes.map(({ metadata: { name } }) => ({ kind: 'Node', namespace: undefined, name })),
  ];
  const known = [...new Set([...namespaces, ...workloads.map(({ namespace }) => namespace)])];
  return {
    objects: await sight.only(objects, ({ namespace }) => ({ cluster: cluster.name, namespace })),
    namespaces: await sight.only(known, (namespace) => ({ cluster: cluster.name, namespace })),
  };
}
