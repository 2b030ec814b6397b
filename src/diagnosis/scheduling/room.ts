import type { Node, Pod } from '../../evidence/kubernetes/objects.ts';
import { formatQuantity, parseQuantity } from '../../evidence/kubernetes/quantity.ts';
import { demandOf } from '../requests.ts';
import type { Obstacle, Rules } from './rule.ts';

const RESOURCES = ['cpu', 'memory'] as const;
type Resource = (typeof RESOURCES)[number];

const sizeOf = ({ status }: Node, resource: Resource) => parseQuantity(status?.allocatable?.[resource]);

/** With `nodes`, the request is larger than any of them. Without, they are merely too full. */
export function lackOf(resource: Resource, { spec }: Pod, nodes?: Node[]): Obstacle {
  const asked = formatQuantity(resource, demandOf(spec, resource));
  const noun = resource === 'cpu' ? 'CPU' : 'memory';
  const largest = nodes && formatQuantity(resource, Math.max(...nodes.map((node) => sizeOf(node, resource))));
  return {
    code: `scheduling.${resource}`,
    why: `it requests ${asked} of ${noun}, and ${largest ? `the largest node it can use has ${largest}` : 'no node it can use has that much unreserved'}`,
    step: largest
      ? `Lower its ${noun} request from ${asked} to well under ${largest}, or add a larger node.`
      : `Add a node, or lower ${noun} requests: its own ${asked}, or those that \`kubectl describe nodes\` lists.`,
  };
}

/** Only what no node could hold even when empty: the pods of other namespaces are not read. */
export const sizeRules: Rules = (pod) =>
  RESOURCES.map((resource) => ({
    name: `its ${resource} request`,
    said: new RegExp(`Insufficient ${resource}`),
    admits: (node) => !(demandOf(pod.spec, resource) > sizeOf(node, resource)),
    explain: (nodes) => lackOf(resource, pod, nodes),
  }));
