import type { Container, PodSpec } from '../evidence/kubernetes/objects.ts';
import { parseQuantity } from '../evidence/kubernetes/quantity.ts';

/** What a pod counts for with the scheduler and with quotas: the larger of its running and its starting needs. */
export function demandOf(
  spec: PodSpec | undefined,
  resource: string,
  field: 'requests' | 'limits' = 'requests',
): number {
  // A limit without a request is also the request.
  const amountOf = ({ resources }: Container) =>
    parseQuantity(resources?.[field]?.[resource] ?? resources?.limits?.[resource]) || 0;
  let sidecars = 0;
  let starting = 0;
  for (const container of spec?.initContainers ?? []) {
    starting = Math.max(starting, sidecars + amountOf(container));
    if (container.restartPolicy === 'Always') sidecars += amountOf(container);
  }
  const running = (spec?.containers ?? []).reduce((sum, container) => sum + amountOf(container), sidecars);
  return Math.max(running, starting) + (parseQuantity(spec?.overhead?.[resource]) || 0);
}
