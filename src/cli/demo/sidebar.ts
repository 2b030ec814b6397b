import type { SandboxCluster } from '../../sandbox/kubernetes/index.ts';
import { isReady } from '../../sandbox/kubernetes/objects.ts';
import type { Sidebar } from '../../sandbox/slack/index.ts';
import { stories } from '../../sandbox/stories/index.ts';

/** How many pods of each workload are ready. One in mid-rollout is not yet healthy. */
export function workloadsOf(cluster: SandboxCluster, namespace?: string) {
  const workloads = [...cluster.list('Deployment', namespace), ...cluster.list('StatefulSet', namespace)];
  return workloads.map(({ metadata: { name }, spec: { replicas }, status }) => {
    const { readyReplicas = 0, updatedReplicas = 0, replicas: existing = 0 } = status ?? {};
    const healthy =
      replicas > 0 && [readyReplicas, updatedReplicas, existing].every((count) => count === replicas);
    return { name, value: `${readyReplicas}/${replicas}`, healthy };
  });
}

/** One gauge for many things, or none for none. */
function tally(name: string, healths: boolean[]) {
  const value = `${healths.filter(Boolean).length}/${healths.length}`;
  return healths.length > 0 ? [{ name, value, healthy: healths.every(Boolean) }] : [];
}

export const sidebarOf = (cluster: SandboxCluster): Sidebar => ({
  stories: stories.map(({ name, title, begin }) => ({ name, title, play: () => begin(cluster) })),
  repair: () => stories.forEach((story) => story.repair(cluster)),
  gauges: () => [
    ...workloadsOf(cluster, 'shop').map((gauge) => ({ ...gauge, name: `shop/${gauge.name}` })),
    ...tally(
      'warehouse',
      workloadsOf(cluster, 'warehouse').map(({ healthy }) => healthy),
    ),
    ...tally('nodes', cluster.list('Node').map(isReady)),
  ],
});
