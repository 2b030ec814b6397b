import { type Pod, refOf } from '../../evidence/kubernetes/objects.ts';
import { count, formatDuration } from '../../platform/text.ts';
import { eventFact, kubectl, objectFact, quote, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { MINUTE } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import { isAboutClaims, place, refusalOf } from '../scheduling/placement.ts';
import { obstacleIn } from '../scheduling/verdict.ts';
import { createdAt, type Workload } from '../workloads.ts';
import { troubleOf } from './nodes.ts';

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
