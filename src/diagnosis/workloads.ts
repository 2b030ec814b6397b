import {
  conditionOf,
  isReady,
  type Metadata,
  type Node,
  ownerOf,
  type Pod,
  type PodTemplate,
  refOf,
  type Resource,
  timeOf,
} from '../evidence/kubernetes/objects.ts';
import { type Revision, revisionsOf } from '../evidence/kubernetes/rollouts.ts';
import { keyOf, type Snapshot } from '../evidence/kubernetes/snapshot.ts';

const CONTROLLERS = ['Deployment', 'StatefulSet', 'DaemonSet', 'CronJob', 'Job'] as const;
type Controller = Resource<(typeof CONTROLLERS)[number]>;

/** What runs pods: a controller, an owner of a kind that is not read, or a bare pod. */
export interface Workload {
  ref: { kind: string; namespace?: string; name: string };
  object?: Controller;
  template: PodTemplate;
  desired: number;
  ready: number;
  /** The pods that speak for it: not on their way out, of an earlier run, or on a dead node. Unready first. */
  pods: Pod[];
  everyPod: Pod[];
  /** The ReplicaSets and Jobs that it owns, newest first. */
  children: Resource<'ReplicaSet' | 'Job' | 'ControllerRevision'>[];
  revisions: Revision[];
}

export const isDown = (node?: Node): boolean =>
  node !== undefined && conditionOf(node, 'Ready') !== undefined && !isReady(node);

const JOINING_MS = 300_000;

/** A new node is not ready at first. One whose kubelet has reported and then fallen silent is past that. */
export const isJoining = (node: Node, now: number): boolean =>
  now - createdAt(node) < JOINING_MS && conditionOf(node, 'Ready')?.reason !== 'NodeStatusUnknown';

export const isBatch = ({ ref }: Workload): boolean => ref.kind === 'Job' || ref.kind === 'CronJob';

export const isUnwell = (workload: Workload): boolean =>
  workload.ready < workload.desired || workload.pods.some((pod) => !isReady(pod));

export const createdAt = ({ metadata }: { metadata: Metadata }): number => timeOf(metadata.creationTimestamp);

/** The counts in a controller's own status. */
export function replicasOf(object: Controller): { ready: number; desired: number } {
  if (object.kind === 'Job' || object.kind === 'CronJob') return { ready: 0, desired: 0 };
  if (object.kind === 'DaemonSet') {
    return { ready: object.status?.numberReady ?? 0, desired: object.status?.desiredNumberScheduled ?? 0 };
  }
  return { ready: object.status?.readyReplicas ?? 0, desired: object.spec?.replicas ?? 1 };
}

function topOwner(snapshot: Snapshot, object: { kind: string; metadata: Metadata }): Workload['ref'] {
  const { namespace, labels } = object.metadata;
  const owner = ownerOf(object);
  // A static pod is owned by its node.
  if (!owner || owner.kind === 'Node') return refOf(object);
  const isChild = object.kind === 'Pod' && (owner.kind === 'ReplicaSet' || owner.kind === 'Job');
  const parent = isChild
    ? snapshot.find(owner.kind === 'Job' ? 'Job' : 'ReplicaSet', namespace, owner.name)
    : undefined;
  if (parent) return topOwner(snapshot, parent);
  const hash = `-${labels?.['pod-template-hash'] ?? ''}`;
  if (owner.kind === 'ReplicaSet' && owner.name.endsWith(hash)) {
    return { kind: 'Deployment', namespace, name: owner.name.slice(0, -hash.length) };
  }
  return { kind: owner.kind, namespace, name: owner.name };
}

function speakingPods(snapshot: Snapshot, workload: Workload): Pod[] {
  const job =
    workload.object?.kind === 'Job'
      ? workload.object
      : workload.children.find((child) => child.kind === 'Job');
  if (job && conditionOf(job, 'Complete')?.status === 'True') return [];
  const keepsFailed = isBatch(workload) || workload.ref.kind === 'Pod';
  return workload.everyPod
    .filter((pod) => !pod.metadata.deletionTimestamp && pod.status?.phase !== 'Succeeded')
    .filter((pod) => keepsFailed || pod.status?.phase !== 'Failed')
    .filter((pod) => !job || ownerOf(pod)?.name === job.metadata.name)
    .filter((pod) => !isDown(snapshot.find('Node', undefined, pod.spec?.nodeName)))
    .sort((a, b) => Number(isReady(a)) - Number(isReady(b)) || createdAt(b) - createdAt(a));
}

/** Rolls every pod up to its workload. */
export function workloadsIn(snapshot: Snapshot): Workload[] {
  const workloads = new Map<string, Workload>();
  const open = (ref: Workload['ref'], template: PodTemplate = {}, object?: Controller): Workload => {
    const empty = { desired: 0, ready: 0, pods: [], everyPod: [], children: [], revisions: [] };
    const workload = workloads.get(keyOf(ref)) ?? { ref, object, template, ...empty };
    workloads.set(keyOf(ref), workload);
    return workload;
  };

  for (const object of CONTROLLERS.flatMap((kind) => snapshot.all(kind))) {
    if (object.kind === 'Job' && ownerOf(object)?.kind === 'CronJob') continue;
    open(
      refOf(object),
      (object.kind === 'CronJob' ? object.spec?.jobTemplate.spec : object.spec)?.template,
      object,
    );
  }
  for (const pod of snapshot.all('Pod')) open(topOwner(snapshot, pod), pod).everyPod.push(pod);
  for (const child of (['ReplicaSet', 'Job', 'ControllerRevision'] as const).flatMap((kind) =>
    snapshot.all(kind),
  )) {
    if (ownerOf(child)) workloads.get(keyOf(topOwner(snapshot, child)))?.children.push(child);
  }

  for (const workload of workloads.values()) {
    const { object, children, ref } = workload;
    children.sort((a, b) => createdAt(b) - createdAt(a));
    workload.pods = speakingPods(snapshot, workload);
    if (isBatch(workload)) continue;
    workload.desired = object ? replicasOf(object).desired : workload.pods.length;
    // Pods are read a moment apart from their controller, and are the fresher truth.
    const counted = workload.pods.filter(isReady).length;
    workload.ready = object && !snapshot.knows('Pod', ref.namespace) ? replicasOf(object).ready : counted;
    if (object && object.kind !== 'Job' && object.kind !== 'CronJob') {
      workload.revisions = revisionsOf(
        object,
        children.filter((child) => child.kind !== 'Job'),
      );
    }
  }
  return [...workloads.values()];
}

/** The revision that a pod runs. */
export function revisionOf({ revisions }: Workload, pod: Pod): Revision | undefined {
  const hash = pod.metadata.labels?.['controller-revision-hash'];
  const owner = ownerOf(pod)?.name;
  return revisions.find(
    ({ record: { metadata } }) => metadata.name === owner || (hash && metadata.name.endsWith(hash)),
  );
}
