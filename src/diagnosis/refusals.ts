import type { Fact } from '../evidence/evidence.ts';
import { conditionOf, lastSeen, refOf } from '../evidence/kubernetes/objects.ts';
import { eventFact, objectFact, quote } from './facts.ts';
import { HOUR } from './runs.ts';
import type { Scene } from './scene.ts';
import { isBatch, type Workload } from './workloads.ts';

/** The API server's answer to a controller that tried to create a pod. */
export interface Refusal {
  message: string;
  fact: Fact;
}

/** Whether a controller wants pods that do not exist at all. Only then does a refusal still matter. */
export function lacksPods(workload: Workload, scene: Scene): boolean {
  const { object, children, everyPod, desired, ref } = workload;
  if (!object || !scene.knows('Pod', ref.namespace)) return false;
  if (isBatch(workload)) {
    const job = object.kind === 'Job' ? object : children.find((child) => child.kind === 'Job');
    const isOver = ['Complete', 'Failed', 'Suspended'].some(
      (type) => job && conditionOf(job, type)?.status === 'True',
    );
    return job !== undefined && !isOver && workload.pods.length === 0;
  }
  const live = everyPod.filter(
    ({ metadata, status }) => !metadata.deletionTimestamp && status?.phase !== 'Failed',
  );
  const wanted = children.reduce(
    (sum, child) => sum + (child.kind === 'ReplicaSet' ? (child.spec?.replicas ?? 0) : 0),
    0,
  );
  return live.length < Math.max(desired, wanted);
}

/** Newest first. A controller backs off for many minutes, so an old refusal may still stand. */
export function refusalsOf({ object, children }: Workload, scene: Scene): Refusal[] {
  const sets = children
    .filter((child) => child.kind === 'ReplicaSet')
    .filter(({ spec }) => spec?.replicas !== 0);
  const job = children.find((child) => child.kind === 'Job');
  const events = [...(object ? [object] : []), ...sets, ...(job ? [job] : [])]
    .flatMap((one) => scene.warningsOf(one, HOUR))
    .filter(({ reason }) => reason === 'FailedCreate')
    .sort((a, b) => lastSeen(b) - lastSeen(a))
    .map((event) => ({ message: event.message ?? '', fact: eventFact(event, scene.now) }));
  const conditions = sets.flatMap((set) => {
    const { status, message } = conditionOf(set, 'ReplicaFailure') ?? {};
    return status === 'True' && message
      ? [
          {
            message,
            fact: objectFact(
              refOf(set),
              `ReplicaSet ${set.metadata.name} cannot create pods: ${quote(message, 240)}`,
            ),
          },
        ]
      : [];
  });
  return [...events, ...conditions];
}
