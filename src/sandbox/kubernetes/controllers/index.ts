import type { FateOf } from '../fate.ts';
import type { Logs } from '../logs.ts';
import type { Store } from '../store.ts';
import { syncBudgets } from './budgets.ts';
import { syncDaemonSets } from './daemon-sets.ts';
import { syncDeployments } from './deployments.ts';
import { syncEndpoints } from './endpoints.ts';
import { syncJobs } from './jobs.ts';
import { createKubelet } from './kubelet.ts';
import { syncNodes } from './nodes.ts';
import { expireEvents } from './records.ts';
import { syncReplicaSets } from './replica-sets.ts';
import { schedule } from './scheduler.ts';
import { syncStatefulSets } from './stateful-sets.ts';

const MAX_STEPS = 2000;

export function createControllers(store: Store, logs: Logs, fateOf: FateOf) {
  // The kubelet comes before the scheduler, so that a new pod is Pending for one step.
  const controllers = [
    syncNodes,
    createKubelet(logs, fateOf),
    syncDeployments,
    syncReplicaSets,
    syncStatefulSets,
    syncDaemonSets,
    syncJobs,
    schedule,
    syncEndpoints,
    syncBudgets,
    expireEvents,
  ];

  /** Runs each controller once, and says whether any of them changed something. */
  function step(): boolean {
    const before = store.version();
    for (const controller of controllers) controller(store);
    return store.version() !== before;
  }

  function settle(): void {
    for (let steps = 0; step(); steps++) {
      if (steps > MAX_STEPS) throw new Error('The sandbox cluster does not come to rest.');
    }
  }

  return { step, settle };
}
