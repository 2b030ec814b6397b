import { isActive, isReady, type Node } from '../objects.ts';
import type { Store } from '../store.ts';
import { dated, emit } from './records.ts';

const UNSCHEDULABLE = 'node.kubernetes.io/unschedulable';
const UNREACHABLE = 'node.kubernetes.io/unreachable';

/** Starts or stops the node's heartbeat. */
export function setNodeReady(store: Store, node: Node, isUp: boolean): void {
  const ready = isUp
    ? { status: 'True', reason: 'KubeletReady', message: 'kubelet is posting ready status' }
    : { status: 'Unknown', reason: 'NodeStatusUnknown', message: 'Kubelet stopped posting node status.' };
  store.setStatus(node, {
    ...node.status,
    conditions: [dated(store, node.status?.conditions, { type: 'Ready', ...ready })],
  });
  const state = isUp ? 'NodeReady' : 'NodeNotReady';
  emit(store, node, 'Normal', state, `Node ${node.metadata.name} status is now: ${state}`);
}

/** Taints cordoned and silent nodes, and marks the pods of silent ones as not ready. */
export function syncNodes(store: Store): void {
  for (const node of store.list('Node')) {
    const taints = [
      ...(node.spec.taints ?? []).filter(({ key }) => key !== UNSCHEDULABLE && key !== UNREACHABLE),
      ...(node.spec.unschedulable ? [{ key: UNSCHEDULABLE, effect: 'NoSchedule' }] : []),
      ...(isReady(node) ? [] : ['NoSchedule', 'NoExecute'].map((effect) => ({ key: UNREACHABLE, effect }))),
    ];
    store.edit(node, ({ spec }) => (spec.taints = taints.length > 0 ? taints : undefined));
    if (isReady(node)) continue;
    for (const pod of store.list('Pod')) {
      if (pod.spec.nodeName !== node.metadata.name || !isActive(pod) || !isReady(pod)) continue;
      const conditions = pod.status?.conditions?.map((condition) =>
        condition.type === 'Ready' ? dated(store, [], { type: 'Ready', status: 'False' }) : condition,
      );
      store.setStatus(pod, { ...pod.status, conditions });
      emit(store, pod, 'Warning', 'NodeNotReady', 'Node is not ready');
    }
  }
}
