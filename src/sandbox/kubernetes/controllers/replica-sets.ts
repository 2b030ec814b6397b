import { destroy } from '../lifecycle.ts';
import { isActive, isReady, type Pod, type Stored } from '../objects.ts';
import type { Store } from '../store.ts';
import { createPod, unlessZero } from './records.ts';

export const podsOf = (store: Store, owner: Stored) => store.owned('Pod', owner).filter(isActive);

export function readiness(pods: Pod[]) {
  const ready = unlessZero(pods.filter(isReady).length);
  return { replicas: pods.length, readyReplicas: ready, availableReplicas: ready };
}

export function syncReplicaSets(store: Store): void {
  for (const set of store.list('ReplicaSet')) {
    // The pods that are not ready, and then the newest, are the first to go.
    const pods = podsOf(store, set).sort((a, b) => Number(isReady(b)) - Number(isReady(a)));
    for (const surplus of pods.slice(set.spec.replicas)) destroy(store, surplus);
    for (let count = pods.length; count < set.spec.replicas; count++)
      createPod(store, set, set.spec.template);
    store.setStatus(set, { ...readiness(podsOf(store, set)), observedGeneration: set.metadata.generation });
  }
}
