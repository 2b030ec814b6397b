import { conditionOf, type Pod, refOf, timeOf } from '../../evidence/kubernetes/objects.ts';
import { count, formatDuration, listSome } from '../../platform/text.ts';
import { ago, eventFact, kubectl, objectFact, quote, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { MINUTE } from '../runs.ts';
import { type Analyzer, eachWorkload, firstOf, type Scene } from '../scene.ts';
import { isAboutClaims, place, refusalOf } from '../scheduling/placement.ts';
import { obstacleIn } from '../scheduling/verdict.ts';
import { createdAt, type Workload } from '../workloads.ts';
import { troubleOf } from './nodes.ts';

const DEFAULT_SCHEDULER = 'default-scheduler';

function unplaced(workload: Workload, pod: Pod, scene: Scene): Finding | undefined {
  const refusal = refusalOf(pod, scene);
  if (refusal === undefined || isAboutClaims(refusal) || pod.spec?.schedulingGates?.length) return undefined;
  const { tally, last } = place(pod, scene);
  const ofNode =
    last && !last.rule.explain
      ? firstOf(last.nodes, (node) => troubleOf(node, scene, [workload.ref]))
      : undefined;
  if (ofNode) return ofNode;

  const computed = last?.rule.explain?.(last.nodes);
  const { code, why, step, fix } = computed ?? obstacleIn(refusal, pod);
  // Where the nodes were read and pass every test that can be made here, the scheduler is right about the rest.
  const isSure = computed
    ? last?.rule.said.test(refusal)
    : scene.knows('Node') &&
      /Insufficient|Too many|free ports|spread|volume|pods? (?:anti-)?affinity/.test(refusal);
  const scaleUp = scene
    .eventsOf(pod)
    .find(({ reason }) => reason === 'TriggeredScaleUp' || reason === 'Nominated');
  const isPassing =
    (scaleUp ?? pod.status?.nominatedNodeName) !== undefined && scene.now - createdAt(pod) < 5 * MINUTE;
  return {
    code,
    confidence: isPassing ? 'low' : isSure ? 'high' : 'medium',
    summary: `${workload.ref.name} cannot be scheduled: ${why}.`,
    object: workload.ref,
    facts: [
      ...(tally.length > 0
        ? [
            {
              source: 'kubernetes',
              summary: `Of ${count(scene.all('Node').length, 'node')}: ${tally.join(', ')}`,
              query: kubectl('get nodes --show-labels'),
            },
          ]
        : []),
      objectFact(
        refOf(pod),
        `Pod ${pod.metadata.name} has been Pending for ${formatDuration(scene.now - createdAt(pod))}: ${quote(refusal.replace(/ preemption:.*/s, ''), 240)}`,
      ),
      ...(scaleUp ? [eventFact(scaleUp, scene.now)] : []),
      workloadFact(workload),
    ],
    nextSteps: [...(isPassing ? ['Room is being made for it, so wait a few minutes first.'] : []), step],
    fix,
  };
}

export const scheduling = eachWorkload((workload, scene) => {
  const pod = workload.pods.find(({ spec }) => !spec?.nodeName);
  return pod && unplaced(workload, pod, scene);
});

/** A working scheduler says something about every pod within seconds, even if only that it does not fit. */
export const schedulerDown: Analyzer = (scene) => {
  const ignored = scene.workloads
    .flatMap(({ pods }) => pods)
    .filter(
      (pod) =>
        !pod.spec?.nodeName && !conditionOf(pod, 'PodScheduled') && scene.now - createdAt(pod) > 15_000,
    )
    .filter((pod) => refusalOf(pod, scene) === undefined && !pod.spec?.schedulingGates?.length)
    .sort((a, b) => createdAt(a) - createdAt(b));
  const schedulerOf = ({ spec }: Pod) => spec?.schedulerName ?? DEFAULT_SCHEDULER;

  return [...new Set(ignored.map(schedulerOf))].flatMap((name): Finding[] => {
    const pods = ignored.filter((pod) => schedulerOf(pod) === name);
    const affected = [...new Set(pods.flatMap((pod) => scene.workloadOf(pod)?.ref ?? []))];
    const [oldest] = pods;
    if (!oldest) return [];
    const waited = scene.now - createdAt(oldest);
    const isDefault = name === DEFAULT_SCHEDULER;
    const lease = isDefault ? scene.find('Lease', 'kube-system', 'kube-scheduler') : undefined;
    const renewed = timeOf(lease?.spec?.renewTime);
    const isAlive = scene.now - renewed < MINUTE / 2;
    return [
      {
        code: 'scheduling.scheduler-down',
        confidence: isAlive ? 'low' : lease || waited > MINUTE ? 'high' : 'medium',
        summary: `The scheduler${isDefault ? '' : ` ${name}`} is not placing pods: it has not looked at ${count(pods.length, 'pod')} of ${listSome(affected.map((ref) => ref.name))}.`,
        object: isDefault
          ? { kind: 'Scheduler', namespace: 'kube-system', name: 'kube-scheduler' }
          : affected[0],
        facts: [
          objectFact(
            refOf(oldest),
            `Pod ${oldest.metadata.name} was created ${ago(createdAt(oldest), scene.now)} and has no node, no scheduling condition and no word from ${name}`,
          ),
          ...(lease
            ? [objectFact(refOf(lease), `The scheduler last renewed its lease ${ago(renewed, scene.now)}`)]
            : []),
        ],
        nextSteps: [
          isDefault
            ? `Check the scheduler on the control plane, or ask your provider: ${kubectl('get pods -l component=kube-scheduler', 'kube-system')}`
            : `Start the scheduler ${name}, or remove schedulerName from the pod template.`,
        ],
        affected,
      },
    ];
  });
};
