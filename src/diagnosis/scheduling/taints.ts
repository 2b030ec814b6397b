import { type Node, type Pod, refOf } from '../../evidence/kubernetes/objects.ts';
import { namesOf, type Rule, type Rules } from './rule.ts';

type Taint = NonNullable<NonNullable<Node['spec']>['taints']>[number];

const CORDON = { key: 'node.kubernetes.io/unschedulable', effect: 'NoSchedule' };
/** Installers put the role in a label's key, or in the value of an older label. */
export const CONTROL_PLANE =
  /(?:node-role\.kubernetes\.io\/|kubernetes\.io\/role\W+)(?:control-?plane|master)/;
const OF_TROUBLE = /^node\.kubernetes\.io\/(?:not-ready|unreachable|\w+-pressure)$/;

const tolerates = ({ spec }: Pod, taint: Taint) =>
  taint.effect === 'PreferNoSchedule' ||
  (spec?.tolerations ?? []).some(
    ({ key, operator, value = '', effect }) =>
      (!key || key === taint.key) &&
      (!effect || effect === taint.effect) &&
      (operator === 'Exists' || value === (taint.value ?? '')),
  );

const repelling = (pod: Pod, { spec }: Node) =>
  (spec?.taints ?? []).filter((taint) => !tolerates(pod, taint));
const ownTaints = (pod: Pod, node: Node) =>
  repelling(pod, node).filter(({ key }) => key !== CORDON.key && !OF_TROUBLE.test(key));
const isCordoned = (pod: Pod, { spec }: Node) => spec?.unschedulable === true && !tolerates(pod, CORDON);

/** A control-plane node that takes no such pods was never a candidate, so its taint or cordon explains nothing. */
export const isReserved = (pod: Pod, node: Node): boolean =>
  Object.entries(node.metadata.labels ?? {}).some((label) => CONTROL_PLANE.test(label.join('='))) &&
  (isCordoned(pod, node) || ownTaints(pod, node).length > 0);

function taintRule(pod: Pod, name: string, applies: (node: Node) => boolean): Rule {
  const explain = (nodes: Node[]) => {
    const taints = nodes
      .flatMap((node) => ownTaints(pod, node))
      .map(({ key, value, effect }) => `${key}${value ? `=${value}` : ''}:${effect}`);
    const [first = ''] = taints;
    return {
      code: 'scheduling.taint' as const,
      why: `it does not tolerate the taint ${[...new Set(taints)].slice(0, 3).join(' or ')} on ${namesOf(nodes)}`,
      step: `Add a toleration for ${first}, or remove the taint if it is a mistake: kubectl taint node ${nodes[0]?.metadata.name ?? 'NODE'} ${first}-`,
    };
  };
  return {
    name,
    said: /taint/,
    admits: (node) => ownTaints(pod, node).length === 0 || !applies(node),
    explain,
  };
}

function explainCordon(nodes: Node[]) {
  const [node] = nodes;
  return {
    code: 'scheduling.cordoned' as const,
    why: `every node that could take it is cordoned (${namesOf(nodes)})`,
    step: `Unless it is under maintenance, open one again: kubectl uncordon ${node?.metadata.name ?? 'NODE'}`,
    fix: node && { action: 'uncordon', target: refOf(node), params: {} },
  };
}

/** What has long been so comes first, so that the blame falls on what changed. */
export const taintRules: Rules = (pod, scene) => {
  // A taint is newer than any pod that runs there without tolerating it.
  const newlyTainted = new Set(
    scene.all('Pod').flatMap((other) => {
      const node = scene.find('Node', undefined, other.spec?.nodeName);
      return node && ownTaints(other, node).length > 0 ? [node] : [];
    }),
  );
  return [
    taintRule(pod, 'a taint', (node) => !newlyTainted.has(node)),
    {
      name: 'a cordon',
      said: /unschedulable/,
      admits: (node) => !isCordoned(pod, node),
      explain: explainCordon,
    },
    taintRule(pod, 'a new taint', () => true),
    {
      name: 'their own health',
      said: /taint|not ready/,
      admits: (node) => !repelling(pod, node).some(({ key }) => OF_TROUBLE.test(key)),
    },
  ];
};
