import { workloadOfPod } from '../../alerts/pod-name.ts';
import type { Subject } from '../../alerts/subject.ts';
import { isLooping, MINUTE, runsOf } from '../../diagnosis/runs.ts';
import {
  createdAt,
  isBatch,
  isDown,
  isJoining,
  type Workload,
  workloadsIn,
} from '../../diagnosis/workloads.ts';
import {
  conditionOf,
  isReady,
  type Kind,
  type Node,
  ownerOf,
  type Pod,
  refOf,
  type Resource,
  statusesOf,
  timeOf,
} from '../../evidence/kubernetes/objects.ts';
import { keyOf, type Snapshot } from '../../evidence/kubernetes/snapshot.ts';
import { count } from '../../platform/text.ts';

export interface Symptom {
  name: 'CrashLoop' | 'OOMKilled' | 'JobFailed' | 'RolloutStuck' | 'NodeNotReady';
  object: Omit<Subject, 'cluster'>;
  summary: string;
  since: number;
  /** The kind whose objects show it. */
  seenIn: Kind;
}

export const WATCHED: Kind[] = ['Pod', 'Deployment', 'StatefulSet', 'DaemonSet', 'Job', 'Node'];

/** The kubelet forgets its back-off after a run this long, and a Deployment's default progress deadline. */
const PATIENCE = 10 * MINUTE;
const LEAVING = /^(ToBeDeletedByClusterAutoscaler|karpenter\.sh\/disrupt(ed|ion))$/;

const endingOf = (job: Resource<'Job'>) =>
  job.status?.conditions?.find(
    ({ type, status }) => ['Complete', 'Failed'].includes(type) && status === 'True',
  );

const unreadySince = (object: Pod | Node) =>
  timeOf(conditionOf<{ type: string; lastTransitionTime?: string }>(object, 'Ready')?.lastTransitionTime) ||
  createdAt(object);

function isMidRollout(object: Resource): boolean {
  if (object.kind === 'Deployment')
    return conditionOf(object, 'Progressing')?.reason === 'ProgressDeadlineExceeded';
  if (object.kind !== 'StatefulSet' && object.kind !== 'DaemonSet') return false;
  if (object.spec?.updateStrategy?.type === 'OnDelete') return false;
  return object.kind === 'StatefulSet'
    ? object.status?.updateRevision !== object.status?.currentRevision
    : (object.status?.updatedNumberScheduled ?? 0) < (object.status?.desiredNumberScheduled ?? 0);
}

/** Whether an object could have a part in a symptom. The rest, nearly all of a cluster, is not kept in memory. */
export function isSuspect(object: Resource): boolean {
  if (object.kind === 'Node') return isDown(object);
  if (object.kind === 'Job') return endingOf(object) !== undefined;
  if (object.kind !== 'Pod') return isMidRollout(object);
  const isOver =
    ['Succeeded', 'Failed'].includes(object.status?.phase ?? '') || ownerOf(object)?.kind === 'Job';
  return !isOver && (!isReady(object) || statusesOf(object).some(({ restartCount }) => restartCount > 0));
}

function restarts({ ref, pods }: Workload, now: number): Symptom[] {
  return pods
    .flatMap((pod) => runsOf(pod, now))
    .flatMap((run): Symptom[] => {
      const { pod, container, status, ending } = run;
      // With no controller that is known, it is named as an alert about its pod would name it.
      const isKnown = ['Deployment', 'StatefulSet', 'DaemonSet'].includes(ref.kind);
      const owner = isKnown ? ref : { namespace: ref.namespace, name: workloadOfPod(pod.metadata.name) };
      const common = { object: { ...owner, pod: pod.metadata.name }, seenIn: 'Pod' } as const;
      const which = `Container ${container.name} of pod ${pod.metadata.name}`;
      if (ending?.reason === 'OOMKilled') {
        const summary = `${which} was killed for lack of memory.`;
        return [{ ...common, name: 'OOMKilled', summary, since: timeOf(ending.finishedAt) }];
      }
      if (!isLooping(run) || run.lasted >= PATIENCE) return [];
      const summary = `${which} keeps crashing: ${count(status.restartCount, 'restart')}, exit code ${ending?.exitCode ?? 'unknown'}.`;
      return [{ ...common, name: 'CrashLoop', summary, since: unreadySince(pod) }];
    });
}

/** Only a Deployment has a deadline of its own. The others are stuck when an unready pod holds them up as long. */
function stuckRollout({ ref, object, pods }: Workload, now: number): Symptom[] {
  if (!object || !isMidRollout(object)) return [];
  const common = { name: 'RolloutStuck', object: ref, seenIn: object.kind } as const;
  if (object.kind === 'Deployment') {
    const since = timeOf(conditionOf(object, 'Progressing')?.lastTransitionTime);
    return [{ ...common, since, summary: `The rollout of ${ref.name} has passed its progress deadline.` }];
  }
  const blocker = pods.find((pod) => !isReady(pod) && now - unreadySince(pod) > PATIENCE);
  if (!blocker) return [];
  const summary = `The rollout of ${ref.name} is held up by pod ${blocker.metadata.name}, which is not ready.`;
  return [{ ...common, since: unreadySince(blocker) + PATIENCE, summary }];
}

/** A CronJob counts by its latest finished run. */
function failedJobs(jobs: Resource<'Job'>[]): Symptom[] {
  const latest = new Map<string, { object: Workload['ref']; job: Resource<'Job'> }>();
  for (const job of jobs.toSorted((a, b) => createdAt(a) - createdAt(b))) {
    const owner = ownerOf(job);
    const object = {
      ...refOf(job),
      ...(owner?.kind === 'CronJob' && { kind: owner.kind, name: owner.name }),
    };
    latest.set(keyOf(object), { object, job });
  }
  return [...latest.values()].flatMap(({ object, job }): Symptom[] => {
    const ending = endingOf(job);
    if (ending?.type !== 'Failed') return [];
    const summary = `Job ${job.metadata.name} failed: ${ending.message ?? ending.reason ?? 'no reason given'}`;
    return [{ name: 'JobFailed', object, summary, since: timeOf(ending.lastTransitionTime), seenIn: 'Job' }];
  });
}

/** A node is not ready while it joins and while an autoscaler removes it, and neither is trouble. */
function unreadyNode(node: Node, now: number): Symptom[] {
  const isLeaving =
    node.metadata.deletionTimestamp ?? node.spec?.taints?.some(({ key }) => LEAVING.test(key));
  if (!isDown(node) || isLeaving || isJoining(node, now)) return [];
  const summary = `Node ${node.metadata.name} is not ready: ${conditionOf(node, 'Ready')?.message ?? 'no reason given'}`;
  return [{ name: 'NodeNotReady', object: refOf(node), summary, since: unreadySince(node), seenIn: 'Node' }];
}

export function symptomsIn(snapshot: Snapshot): Symptom[] {
  const { now } = snapshot;
  const workloads = workloadsIn(snapshot).filter((workload) => !isBatch(workload));
  return [
    ...workloads.flatMap((workload) => [...restarts(workload, now), ...stuckRollout(workload, now)]),
    ...failedJobs(snapshot.all('Job')),
    ...snapshot.all('Node').flatMap((node) => unreadyNode(node, now)),
  ];
}
