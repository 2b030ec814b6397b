import { conditionOf } from '../../evidence/kubernetes/objects.ts';
import type { Rollable } from '../../evidence/kubernetes/rollouts.ts';
import { UserError } from '../../platform/errors.ts';
import type { Progress } from './action.ts';

export const WORKLOADS = ['Deployment', 'StatefulSet', 'DaemonSet'] as const;

export function countsOf(workload: Rollable) {
  if (workload.kind === 'DaemonSet') {
    const {
      desiredNumberScheduled: wanted = 0,
      updatedNumberScheduled,
      numberAvailable,
    } = workload.status ?? {};
    return { wanted, total: wanted, updated: updatedNumberScheduled ?? 0, available: numberAvailable ?? 0 };
  }
  const { replicas = 0, updatedReplicas = 0, availableReplicas, readyReplicas } = workload.status ?? {};
  const available = availableReplicas ?? (workload.kind === 'StatefulSet' ? readyReplicas : 0) ?? 0;
  return { wanted: workload.spec?.replicas ?? 1, total: replicas, updated: updatedReplicas, available };
}

/** How many pods keep their old template, by the workload's own strategy. */
function heldBack(workload: Rollable): number {
  if (workload.kind === 'Deployment') return 0;
  if (workload.spec?.updateStrategy?.type === 'OnDelete') return Infinity;
  return workload.kind === 'StatefulSet' ? (workload.spec?.updateStrategy?.rollingUpdate?.partition ?? 0) : 0;
}

/** What an approver should know before a new pod template rolls out. Throws if it would not. */
export function rolloutWarning(workload: Rollable): string | undefined {
  if (workload.kind === 'Deployment') {
    if (workload.spec?.paused) throw new UserError('paused', 'the Deployment is paused; resume it first');
    return workload.spec?.strategy?.type === 'Recreate'
      ? 'Its strategy is Recreate: every pod stops before a new one starts.'
      : undefined;
  }
  if (heldBack(workload) > 0) return 'Its update strategy keeps some or all running pods as they are.';
  const { available, wanted } = countsOf(workload);
  return workload.kind === 'StatefulSet' &&
    available < wanted &&
    workload.spec?.podManagementPolicy !== 'Parallel'
    ? 'A StatefulSet does not replace a pod that is not ready. You may have to evict it afterwards.'
    : undefined;
}

export function rolloutProgress(workload: Rollable): Progress {
  const { wanted, total, updated, available } = countsOf(workload);
  const counts = `${available} of ${wanted} available`;
  if ((workload.status?.observedGeneration ?? 0) < (workload.metadata.generation ?? 0)) {
    return { status: 'pending', detail: 'The controller has not acted on the change.', available };
  }
  if (updated >= wanted - heldBack(workload) && available >= wanted && total <= wanted) {
    return { status: 'ok', detail: `The rollout finished, with ${counts}.`, available };
  }
  // Not a failure yet: the condition can be left over from the rollout that this change is meant to fix.
  const progress = workload.kind === 'Deployment' ? conditionOf(workload, 'Progressing') : undefined;
  const state = progress?.reason === 'ProgressDeadlineExceeded' ? 'is past its deadline' : 'has not finished';
  return { status: 'pending', detail: `The rollout ${state}: ${updated} updated, ${counts}.`, available };
}
