import { refOf } from '../../evidence/kubernetes/objects.ts';
import { selects } from '../../evidence/kubernetes/selectors.ts';
import { count } from '../../platform/text.ts';
import { objectFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { Analyzer } from '../scene.ts';

/** A budget that allows no disruption even when all is well holds up a drain for ever. */
export const disruptionBudgets: Analyzer = (scene) =>
  scene.all('PodDisruptionBudget').flatMap((budget): Finding[] => {
    const { spec, status, metadata } = budget;
    const selector = spec?.selector;
    if (!selector || status?.disruptionsAllowed !== 0 || status.expectedPods === 0) return [];
    const pods = scene.all('Pod', metadata.namespace).filter((pod) => selects(selector, pod.metadata.labels));
    const node = pods
      .map((pod) => scene.find('Node', undefined, pod.spec?.nodeName))
      .find((one) => one?.spec?.unschedulable);
    const isSubject = scene.isSubject(metadata) && scene.subject.kind === 'PodDisruptionBudget';
    if (status.currentHealthy < status.expectedPods || (!node && !isSubject)) return [];
    return [
      {
        code: 'workload.disruption-blocked',
        confidence: isSubject ? 'high' : 'low',
        summary: `Disruption budget ${metadata.name} needs all ${count(status.expectedPods, 'pod')}, so none can be evicted${node ? ` from cordoned node ${node.metadata.name}` : ''}.`,
        object: refOf(budget),
        facts: [
          objectFact(
            refOf(budget),
            `${metadata.name} allows 0 disruptions: ${status.currentHealthy} pods are healthy and ${status.desiredHealthy} are required`,
          ),
        ],
        nextSteps: ['Add a replica, or let the budget allow one unavailable pod.'],
        affected: pods.flatMap((pod) => scene.workloadOf(pod)?.ref ?? []),
      },
    ];
  });
