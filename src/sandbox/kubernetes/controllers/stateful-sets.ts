import { destroy } from '../lifecycle.ts';
import { isReady, pathOf, type Of, type Pod } from '../objects.ts';
import type { Store } from '../store.ts';
import { createPod, unlessZero } from './records.ts';
import { podsOf, readiness } from './replica-sets.ts';
import { syncRevision } from './revisions.ts';

const revisionOf = (pod: Pod) => pod.metadata.labels?.['controller-revision-hash'];
const ordinalOf = (pod: Pod) => Number(/\d+$/.exec(pod.metadata.name)?.[0]);

/**
 * As in Kubernetes, an ordered set does nothing while one of its pods is not ready. So after a bad
 * rollout is undone, the broken pod stays until someone deletes it.
 */
function step(store: Store, set: Of<'StatefulSet'>, revision: string) {
  const { replicas, template, podManagementPolicy, updateStrategy, serviceName } = set.spec;
  const isOrdered = podManagementPolicy !== 'Parallel';
  for (let ordinal = 0; ordinal < replicas; ordinal++) {
    const name = `${set.metadata.name}-${ordinal}`;
    const pod = store.get('Pod', pathOf({ ...set.metadata, name }));
    const labels = { 'controller-revision-hash': revision, 'statefulset.kubernetes.io/pod-name': name };
    if (!pod) createPod(store, set, template, { name, labels }, { hostname: name, subdomain: serviceName });
    if (isOrdered && !(pod && isReady(pod))) return;
  }
  const pods = podsOf(store, set).sort((a, b) => ordinalOf(b) - ordinalOf(a));
  const surplus = pods.filter((pod) => ordinalOf(pod) >= replicas);
  for (const pod of surplus) destroy(store, pod);
  if (surplus.length > 0 || updateStrategy?.type === 'OnDelete') return;
  const next = pods.find((pod) => revisionOf(pod) !== revision || !isReady(pod));
  const partition = updateStrategy?.rollingUpdate?.partition ?? 0;
  if (next && revisionOf(next) !== revision && ordinalOf(next) >= partition) destroy(store, next);
}

export function syncStatefulSets(store: Store): void {
  for (const set of store.list('StatefulSet')) {
    const updateRevision = syncRevision(store, set).name;
    step(store, set, updateRevision);
    const pods = podsOf(store, set);
    const at = (revision: string) => pods.filter((pod) => revisionOf(pod) === revision);
    const isDone = at(updateRevision).filter(isReady).length === set.spec.replicas;
    const currentRevision = isDone ? updateRevision : (set.status?.currentRevision ?? updateRevision);
    store.setStatus(set, {
      ...readiness(pods),
      availableReplicas: pods.filter(isReady).length,
      observedGeneration: set.metadata.generation,
      currentRevision,
      updateRevision,
      currentReplicas: unlessZero(at(currentRevision).length),
      updatedReplicas: unlessZero(at(updateRevision).length),
    });
  }
}
