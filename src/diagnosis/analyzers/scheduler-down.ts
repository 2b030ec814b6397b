import { conditionOf, type Pod, refOf, timeOf } from '../../evidence/kubernetes/objects.ts';
import { count, listSome } from '../../platform/text.ts';
import { ago, kubectl, objectFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { MINUTE } from '../runs.ts';
import type { Analyzer } from '../scene.ts';
import { refusalOf } from '../scheduling/placement.ts';
import { createdAt } from '../workloads.ts';

const DEFAULT_SCHEDULER = 'default-scheduler';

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
