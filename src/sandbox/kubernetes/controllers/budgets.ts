import { controllerOf, isActive, isReady, pathOf, type Of, type Pod } from '../objects.ts';
import { countOf } from '../quantity.ts';
import { selects } from '../selectors.ts';
import type { Store } from '../store.ts';
import { sum } from './records.ts';

/** How many pods the owners of these pods want, so that an evicted pod still counts as expected. */
function expectedCount(store: Store, pods: Pod[]): number {
  const wanted = new Map<string, number>();
  for (const pod of pods) {
    const path = (name = '') => pathOf({ namespace: pod.metadata.namespace, name });
    const ownerPath = path(controllerOf(pod)?.name);
    const set = store.get('ReplicaSet', ownerPath) ?? store.get('StatefulSet', ownerPath);
    const owner = (set && store.get('Deployment', path(controllerOf(set)?.name))) ?? set;
    wanted.set((owner ?? pod).metadata.uid, owner?.spec.replicas ?? 1);
  }
  return sum([...wanted.values()]);
}

export function budgetStatus(store: Store, { metadata, spec }: Of<'PodDisruptionBudget'>) {
  const { selector, minAvailable = 0, maxUnavailable } = spec;
  const pods = store
    .list('Pod', metadata.namespace)
    .filter((pod) => selector && selects(selector, pod.metadata.labels));
  const expectedPods = expectedCount(store, pods);
  const currentHealthy = pods.filter((pod) => isActive(pod) && isReady(pod)).length;
  const desiredHealthy =
    maxUnavailable === undefined
      ? countOf(minAvailable, expectedPods, Math.ceil)
      : Math.max(0, expectedPods - countOf(maxUnavailable, expectedPods, Math.ceil));
  const disruptionsAllowed = Math.max(0, currentHealthy - desiredHealthy);
  return {
    observedGeneration: metadata.generation,
    expectedPods,
    currentHealthy,
    desiredHealthy,
    disruptionsAllowed,
  };
}

export function syncBudgets(store: Store): void {
  for (const budget of store.list('PodDisruptionBudget'))
    store.setStatus(budget, budgetStatus(store, budget));
}
