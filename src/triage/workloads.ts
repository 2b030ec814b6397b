import { replicasOf } from '../diagnosis/workloads.ts';
import type { Cluster } from '../evidence/cluster.ts';

export interface WorkloadStatus {
  kind: string;
  namespace: string;
  name: string;
  ready: number;
  desired: number;
}

/** Deployments, StatefulSets and DaemonSets in three requests, of one namespace or all that may be read. Throws if one fails. */
export async function listWorkloads({ kubernetes }: Cluster, namespace?: string): Promise<WorkloadStatus[]> {
  const kinds = ['Deployment', 'StatefulSet', 'DaemonSet'] as const;
  const lists = await Promise.all(kinds.map((kind) => kubernetes.list(kind, { namespace })));
  return lists.flat().map((object) => {
    const { name, namespace: within = '' } = object.metadata;
    return { kind: object.kind, namespace: within, name, ...replicasOf(object) };
  });
}
