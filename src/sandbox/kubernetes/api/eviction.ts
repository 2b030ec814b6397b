import { z } from 'zod';
import { budgetStatus } from '../controllers/budgets.ts';
import { ApiError } from '../errors.ts';
import { destroy } from '../lifecycle.ts';
import { isActive, isReady, type Pod } from '../objects.ts';
import { selects } from '../selectors.ts';
import type { Store } from '../store.ts';
import { decode } from './decode.ts';
import type { ApiRequest, Reply } from './request.ts';
import { checkPreconditions, deleteOptions } from './writes.ts';

const eviction = z.object({
  metadata: z.object({ name: z.string() }),
  deleteOptions: deleteOptions.optional(),
});

function checkBudget(store: Store, pod: Pod) {
  const [budget, second] = store
    .list('PodDisruptionBudget', pod.metadata.namespace)
    .filter(({ spec }) => spec.selector && selects(spec.selector, pod.metadata.labels));
  if (!budget) return;
  if (second) {
    const why =
      'This pod has more than one PodDisruptionBudget, which the eviction subresource does not support.';
    throw new ApiError(500, why);
  }
  const { disruptionsAllowed, currentHealthy, desiredHealthy } = budgetStatus(store, budget);
  const mayLoseUnhealthy =
    budget.spec.unhealthyPodEvictionPolicy === 'AlwaysAllow' || currentHealthy >= desiredHealthy;
  if (disruptionsAllowed > 0 || (!isReady(pod) && mayLoseUnhealthy)) return;
  const message = `The disruption budget ${budget.metadata.name} needs ${desiredHealthy} healthy pods and has ${currentHealthy} currently`;
  throw new ApiError(429, "Cannot evict pod as it would violate the pod's disruption budget.", {
    details: { causes: [{ reason: 'DisruptionBudget', message }] },
  });
}

export function evict(store: Store, pod: Pod, request: ApiRequest): Reply {
  const body = decode(eviction, request);
  if (body.metadata.name !== pod.metadata.name)
    throw new ApiError(400, 'name in URL does not match name in Eviction object');
  if (isActive(pod) && pod.status?.phase !== 'Pending') checkBudget(store, pod);
  checkPreconditions(pod, body.deleteOptions?.preconditions);
  if (!request.dryRun) destroy(store, pod);
  return {
    code: 201,
    body: { kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Success', code: 201 },
  };
}
