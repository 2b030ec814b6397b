import { controllerOf, isActive, pathOf, type Node, type Pod, type PodSpec } from '../objects.ts';
import { parseQuantity } from '../quantity.ts';
import { meets, selects } from '../selectors.ts';
import type { Store } from '../store.ts';
import { dated, emit, sum } from './records.ts';

/** Why the node's labels or taints rule the pod out, in the scheduler's words. */
export function objection({ tolerations = [], nodeSelector, affinity }: PodSpec, { spec, metadata }: Node) {
  const taint = spec.taints?.find(
    ({ key, value, effect }) =>
      effect !== 'PreferNoSchedule' &&
      !tolerations.some(
        (it) =>
          (it.key ?? key) === key &&
          (it.effect ?? effect) === effect &&
          (it.operator === 'Exists' || it.value === value),
      ),
  );
  if (taint?.key === 'node.kubernetes.io/unschedulable') return 'node(s) were unschedulable';
  if (taint) return `node(s) had untolerated taint {${taint.key}: ${taint.value ?? ''}}`;
  const terms = affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms ?? [
    {},
  ];
  const isWanted =
    selects({ matchLabels: nodeSelector }, metadata.labels) &&
    terms.some(({ matchExpressions = [] }) => matchExpressions.every((it) => meets(it, metadata.labels)));
  return isWanted ? undefined : "node(s) didn't match Pod's node affinity/selector";
}

const requestOf = (pod: Pod, resource: string) =>
  sum(
    pod.spec.containers.map(({ resources }) =>
      parseQuantity(resources?.requests?.[resource] ?? resources?.limits?.[resource]),
    ),
  );

/** A node, and what the pods on it have left of it. */
function roomOn(node: Node) {
  const free = new Map(['cpu', 'memory'].map((it) => [it, parseQuantity(node.status?.allocatable?.[it])]));
  const owners: (string | undefined)[] = [];
  return {
    name: node.metadata.name,
    take(pod: Pod) {
      owners.push(controllerOf(pod)?.uid);
      for (const [resource, left] of free) free.set(resource, left - requestOf(pod, resource));
    },
    /** A workload's pods spread out first; then the emptiest node wins. */
    crowding: (pod: Pod) =>
      owners.length + 1e6 * owners.filter((uid) => uid && uid === controllerOf(pod)?.uid).length,
    refusal(pod: Pod) {
      const [lacking] =
        [...free].find(([resource, left]) => requestOf(pod, resource) > Math.max(0, left)) ?? [];
      return objection(pod.spec, node) ?? (lacking && `Insufficient ${lacking}`);
    },
  };
}

function reportUnschedulable(store: Store, pod: Pod, refusals: (string | undefined)[]) {
  const counted = [...new Set(refusals)].map(
    (why) => `${refusals.filter((it) => it === why).length} ${why ?? ''}`,
  );
  const message = `0/${refusals.length} nodes are available: ${counted.sort().join(', ')}.`;
  if (pod.status?.conditions?.[0]?.message === message) return;
  const condition = { type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message };
  store.setStatus(pod, { phase: 'Pending', conditions: [dated(store, pod.status?.conditions, condition)] });
  emit(store, pod, 'Warning', 'FailedScheduling', message);
}

export function schedule(store: Store): void {
  const pods = store.list('Pod').filter(isActive);
  const waiting = pods.filter((pod) => !pod.spec.nodeName);
  if (waiting.length === 0) return;
  const rooms = store.list('Node').map(roomOn);
  for (const pod of pods) rooms.find(({ name }) => name === pod.spec.nodeName)?.take(pod);
  for (const pod of waiting) {
    const [best] = rooms
      .filter((room) => !room.refusal(pod))
      .sort((a, b) => a.crowding(pod) - b.crowding(pod));
    if (!best) {
      reportUnschedulable(
        store,
        pod,
        rooms.map((room) => room.refusal(pod)),
      );
      continue;
    }
    best.take(pod);
    store.edit(pod, (draft) => {
      draft.spec.nodeName = best.name;
      draft.status = {
        phase: 'Pending',
        conditions: [dated(store, [], { type: 'PodScheduled', status: 'True' })],
      };
    });
    emit(store, pod, 'Normal', 'Scheduled', `Successfully assigned ${pathOf(pod.metadata)} to ${best.name}`);
  }
}
