import { conditionOf, refOf, type Resource } from '../../evidence/kubernetes/objects.ts';
import { count } from '../../platform/text.ts';
import { objectFact, quote } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { Analyzer } from '../scene.ts';
import { isUnwell } from '../workloads.ts';

function utilisationOf({ spec, status }: Resource<'HorizontalPodAutoscaler'>): string {
  const current = status?.currentMetrics?.find(
    ({ resource }) => resource?.current.averageUtilization,
  )?.resource;
  const target = spec?.metrics?.find(({ resource }) => resource?.name === current?.name)?.resource?.target
    .averageUtilization;
  return current && target
    ? `, with ${current.name} at ${current.current.averageUtilization ?? 0}% against a target of ${target}%`
    : '';
}

export const autoscalers: Analyzer = (scene) =>
  scene.all('HorizontalPodAutoscaler').flatMap((autoscaler): Finding[] => {
    const { spec, status, metadata } = autoscaler;
    const limited = conditionOf(autoscaler, 'ScalingLimited');
    const isSubject = scene.isSubject(metadata) && scene.subject.kind === 'HorizontalPodAutoscaler';
    const wantsMore = limited ? limited.status === 'True' && limited.reason === 'TooManyReplicas' : isSubject;
    if (
      !spec ||
      !wantsMore ||
      (status?.currentReplicas ?? 0) < spec.maxReplicas ||
      spec.maxReplicas === spec.minReplicas
    )
      return [];
    const target = scene.workloads.find(
      ({ ref }) => ref.namespace === metadata.namespace && ref.name === spec.scaleTargetRef.name,
    );
    const isBroken = target !== undefined && isUnwell(target);
    const max = Math.ceil(spec.maxReplicas * 1.5);
    return [
      {
        code: 'workload.autoscaler-maxed',
        // Pods that fail make an autoscaler ask for more, and more of them would not help.
        confidence: isBroken
          ? 'low'
          : isSubject || (target && scene.isSubject(target.ref))
            ? 'high'
            : 'medium',
        summary: `The autoscaler of ${spec.scaleTargetRef.name} is held at its maximum of ${count(spec.maxReplicas, 'replica')}${utilisationOf(autoscaler)}.`,
        object: refOf(autoscaler),
        facts: [
          objectFact(
            refOf(autoscaler),
            `Autoscaler ${metadata.name} runs ${status?.currentReplicas ?? 0} of at most ${spec.maxReplicas} replicas: ${quote(limited?.message ?? 'it can add none')}`,
          ),
        ],
        nextSteps: [
          `Raise maxReplicas from ${spec.maxReplicas} to ${max}, if the nodes and what it calls can take the load.`,
        ],
        affected: target && !isBroken ? [target.ref] : [],
        fix: isBroken
          ? undefined
          : { action: 'set-autoscaler-max', target: refOf(autoscaler), params: { max } },
      },
    ];
  });
