import { conditionOf, type Node, type Pod } from '../../evidence/kubernetes/objects.ts';
import { formatLabels } from '../../evidence/kubernetes/selectors.ts';
import { count } from '../../platform/text.ts';
import { HOUR } from '../runs.ts';
import type { Scene } from '../scene.ts';
import { affinityRule, selectorRule } from './labels.ts';
import { neighbourRules } from './neighbours.ts';
import { sizeRules } from './room.ts';
import type { Rule } from './rule.ts';
import { CONTROL_PLANE, isReserved, taintRules } from './taints.ts';

const RULES = [selectorRule, affinityRule, taintRules, sizeRules, neighbourRules];

/** The scheduler's reason for leaving a pod without a node. Undefined if it has given none. */
export function refusalOf(pod: Pod, scene: Scene): string | undefined {
  if (pod.spec?.nodeName) return undefined;
  const event = scene.warningsOf(pod, HOUR).find(({ reason }) => reason === 'FailedScheduling');
  const condition = conditionOf(pod, 'PodScheduled');
  return condition?.message ?? event?.message ?? condition?.reason;
}

export const isAboutClaims = (refusal: string): boolean =>
  /unbound .*PersistentVolumeClaims|persistentvolumeclaim "|available persistent volumes|did not have enough free storage|binding volumes/i.test(
    refusal,
  );

interface Placement {
  /** "1 node ruled out by a taint", for each rule that excluded any. */
  tally: string[];
  /** The rule that excluded the last candidates. Absent if some node passes every rule. */
  last?: { rule: Rule; nodes: Node[] };
}

/** Puts a pod through the scheduler's tests, node by node. */
export function place(pod: Pod, scene: Scene): Placement {
  const all = scene.all('Node');
  const named = pod.spec?.nodeSelector?.['kubernetes.io/hostname'];
  const workers = all.filter((node) => !isReserved(pod, node) || node.metadata.name === named);
  const asksForControlPlane = CONTROL_PLANE.test(formatLabels(pod.spec?.nodeSelector));
  const rules = RULES.flatMap((rulesOf) => rulesOf(pod, scene));
  // A DaemonSet's pod is meant for one node, whichever that is.
  const isPinned = scene.workloadOf(pod)?.ref.kind === 'DaemonSet';
  let nodes = workers.length === 0 || asksForControlPlane || isPinned ? all : workers;
  const tally =
    nodes.length < all.length
      ? [`${count(all.length - nodes.length, 'node')} kept for the control plane`]
      : [];

  for (const rule of rules) {
    const left = nodes.filter(rule.admits);
    if (left.length === nodes.length) continue;
    tally.push(`${count(nodes.length - left.length, 'node')} ruled out by ${rule.name}`);
    if (left.length === 0) return { tally, last: { rule, nodes } };
    nodes = left;
  }
  return { tally };
}
