import { controllerOf, timestamp, type Of } from '../objects.ts';
import type { Store } from '../store.ts';
import { dated, truth, unlessZero } from './records.ts';
import { podsOf, readiness } from './replica-sets.ts';

type Deployment = Of<'Deployment'>;
type Status = NonNullable<Deployment['status']>;

function progress(store: Store, { spec, status: before }: Deployment, next: Status, setName: string) {
  const earlier = before?.conditions?.find(({ type }) => type === 'Progressing');
  const state = (status: string, reason: string, message: string, hasMoved = false) => ({
    ...dated(store, before?.conditions, { type: 'Progressing', status, reason, message }),
    lastUpdateTime:
      earlier?.message === message && !hasMoved ? earlier.lastUpdateTime : timestamp(store.now()),
  });
  if (spec.paused) return state('Unknown', 'DeploymentPaused', 'Deployment is paused');

  const set = `ReplicaSet "${setName}"`;
  const isSameRollout = earlier?.message?.startsWith(set) ?? false;
  const counts = [next.replicas, next.updatedReplicas, next.availableReplicas];
  const isDone = counts.every((count = 0) => count === spec.replicas);
  // A finished rollout stays finished, even if its pods fail later.
  if (isDone || (isSameRollout && earlier?.reason === 'NewReplicaSetAvailable')) {
    return state('True', 'NewReplicaSetAvailable', `${set} has successfully progressed.`);
  }
  const hasMoved =
    !isSameRollout ||
    (next.updatedReplicas ?? 0) > (before?.updatedReplicas ?? 0) ||
    (next.availableReplicas ?? 0) > (before?.availableReplicas ?? 0);
  const stalledFor = store.now() - Date.parse(earlier?.lastUpdateTime ?? '');
  if (
    !hasMoved &&
    (earlier?.status === 'False' || stalledFor > 1000 * (spec.progressDeadlineSeconds ?? 600))
  ) {
    return state('False', 'ProgressDeadlineExceeded', `${set} has timed out progressing.`);
  }
  return state('True', 'ReplicaSetUpdated', `${set} is progressing.`, hasMoved);
}

export function deploymentStatus(
  store: Store,
  deployment: Deployment,
  setName: string,
  mayLack: number,
): Status {
  const pods = store.owned('ReplicaSet', deployment).flatMap((set) => podsOf(store, set));
  const counts = readiness(pods);
  const available = counts.availableReplicas ?? 0;
  const status = {
    ...counts,
    observedGeneration: deployment.metadata.generation,
    replicas: unlessZero(pods.length),
    updatedReplicas: unlessZero(pods.filter((pod) => controllerOf(pod)?.name === setName).length),
    unavailableReplicas: unlessZero(pods.length - available),
  };
  const isAvailable = available >= deployment.spec.replicas - mayLack;
  const availability = dated(store, deployment.status?.conditions, {
    type: 'Available',
    status: truth(isAvailable),
    reason: isAvailable ? 'MinimumReplicasAvailable' : 'MinimumReplicasUnavailable',
    message: `Deployment ${isAvailable ? 'has' : 'does not have'} minimum availability.`,
  });
  return { ...status, conditions: [availability, progress(store, deployment, status, setName)] };
}
