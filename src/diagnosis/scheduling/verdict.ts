import type { Pod } from '../../evidence/kubernetes/objects.ts';
import { formatLabels } from '../../evidence/kubernetes/selectors.ts';
import { quote } from '../facts.ts';
import type { Code } from '../finding.ts';
import { lackOf } from './room.ts';
import type { Obstacle } from './rule.ts';

/**
 * The scheduler names only the first test that each node fails. These are in reverse order of its tests,
 * so the first that it mentions is what stopped the nodes that came closest.
 */
const REASONS: [RegExp, Code, string][] = [
  [
    /pods? (?:anti-)?affinity/,
    'scheduling.pod-affinity',
    'Make its required pod affinity or anti-affinity a preference, or add a node.',
  ],
  [
    /topology spread/,
    'scheduling.pod-affinity',
    'Add a node in the emptiest zone, raise maxSkew, or set whenUnsatisfiable to ScheduleAnyway.',
  ],
  [
    /volume node affinity|PersistentVolume's node affinity|volume zone/,
    'scheduling.other',
    'Its volume is tied to a node or zone: bring back a node there, with room for the pod.',
  ],
  [
    /max volume count/,
    'scheduling.other',
    'Add a node: the others have as many volumes attached as they can take.',
  ],
  [/Insufficient cpu/, 'scheduling.cpu', ''],
  [/Insufficient memory/, 'scheduling.memory', ''],
  [
    /Insufficient \S+|Too many pods/,
    'scheduling.other',
    'Add a node that has this to spare, or free some on a node.',
  ],
  [/free ports/, 'scheduling.other', 'Remove its hostPort, or run at most one such pod on each node.'],
  [
    /node affinity|node selector/,
    'scheduling.node-affinity',
    'Compare what it asks for with: kubectl get nodes --show-labels',
  ],
  [/taint/, 'scheduling.taint', 'Add a toleration for that taint, or remove the taint if it is a mistake.'],
  [/unschedulable/, 'scheduling.cordoned', 'Uncordon a node that is not under maintenance.'],
];

/** What the scheduler's own message says, for what cannot be worked out from the nodes. */
export function obstacleIn(message: string, pod: Pod): Obstacle {
  const clauses = message
    .replace(/^0\/\d+ nodes are available: |\.? (?:preemption:|no new claims).*/gs, '')
    .split(/, (?=\d+ )/);
  const nodesWith = (pattern: RegExp) => parseInt(clauses.find((clause) => pattern.test(clause)) ?? '') || 0;
  const [pattern, code = 'scheduling.other', step = 'Compare its requirements with: kubectl describe nodes'] =
    REASONS.find(([words]) => clauses.some((clause) => words.test(clause))) ?? [];
  if (code === 'scheduling.cpu' || code === 'scheduling.memory') {
    return lackOf(nodesWith(/Insufficient memory/) > nodesWith(/Insufficient cpu/) ? 'memory' : 'cpu', pod);
  }
  const why = quote(clauses.find((clause) => pattern?.test(clause)) ?? clauses.join(', '));
  const { nodeSelector, affinity } = pod.spec ?? {};
  if (code === 'scheduling.node-affinity' && nodeSelector && !affinity?.nodeAffinity) {
    return { code: 'scheduling.node-selector', why: `${why} (${formatLabels(nodeSelector)})`, step };
  }
  return { code, why, step };
}
