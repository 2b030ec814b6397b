import { conditionOf, lastSeen, refOf, type Resource } from '../../evidence/kubernetes/objects.ts';
import { selects } from '../../evidence/kubernetes/selectors.ts';
import { count, listSome } from '../../platform/text.ts';
import { isConnectFailure } from '../complaints.ts';
import { eventFact, logFact, objectFact, quote } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { HOUR } from '../runs.ts';
import { type Analyzer, eachWorkload, type Scene } from '../scene.ts';
import { createdAt, isUnwell, type Workload } from '../workloads.ts';

function scaleDownOf({ object, children }: Workload, scene: Scene) {
  const events = [...(object ? [object] : []), ...children]
    .flatMap((one) => scene.eventsOf(one))
    .sort((a, b) => lastSeen(b) - lastSeen(a));
  const event = events.find(
    ({ reason, message = '' }) => /\bto 0\b/.test(message) || reason === 'SuccessfulDelete',
  );
  const from = Number(/from (\d+)/.exec(event?.message ?? '')?.[1]);
  return event && lastSeen(event) > scene.since - HOUR ? { event, from: from || undefined } : undefined;
}

/** Many workloads are parked on purpose. One counts when its Service is left with nothing, and more so when it is missed. */
export const scaledToZero = eachWorkload((workload, scene): Finding | undefined => {
  const { ref, object, desired } = workload;
  if (desired > 0 || (object?.kind !== 'Deployment' && object?.kind !== 'StatefulSet')) return undefined;
  const services = scene.servicesOf(workload);
  const orphans = services.filter((service) =>
    scene.backendsOf(service).every((backend) => backend.desired === 0),
  );
  if (services.length > 0 && orphans.length === 0) return undefined;

  const complaints = scene.complaints.filter(
    (one) => isConnectFailure(one) && (one.servers.includes(workload) || one.host === ref.name),
  );
  const clients = orphans.flatMap(scene.clientsOf).filter((client) => client.desired > 0);
  const scaleDown = scaleDownOf(workload, scene);
  const autoscaler = scene
    .all('HorizontalPodAutoscaler', ref.namespace)
    .find(({ spec }) => spec?.scaleTargetRef.name === ref.name);
  const scalesOnDemand =
    autoscaler?.metadata.name.startsWith('keda-') === true ||
    object.metadata.labels?.['serving.knative.dev/service'] !== undefined;
  const isSubject = scene.isSubject(ref);
  const isMissed = complaints.length > 0 || (isSubject && !scalesOnDemand);
  const isNew =
    scaleDown !== undefined ||
    workload.everyPod.some(({ metadata }) => metadata.deletionTimestamp) ||
    createdAt(object) > scene.since - HOUR;
  if (
    !isMissed &&
    (scalesOnDemand || (orphans.length === 0 && !scaleDown) || (!isNew && clients.length === 0))
  )
    return undefined;

  const replicas = scaleDown?.from ?? autoscaler?.spec?.minReplicas ?? 1;
  const callers = [...new Set([...complaints.map((one) => one.workload), ...clients])];

  const effect =
    callers.length > 0
      ? `, so ${listSome(callers.map((one) => one.ref.name))} cannot reach it`
      : orphans[0]
        ? `, so Service ${orphans[0].metadata.name} has no pods`
        : '';
  return {
    code: 'workload.scaled-to-zero',
    confidence:
      isMissed || (scaleDown && orphans.length > 0) ? 'high' : orphans.length > 0 ? 'medium' : 'low',
    summary: `${ref.name} is scaled to 0 replicas${effect}.`,
    object: ref,
    facts: [
      objectFact(ref, `${ref.kind} ${ref.name} asks for 0 replicas`),
      ...(scaleDown ? [eventFact(scaleDown.event, scene.now)] : []),
      ...callers
        .flatMap((caller) => complaints.find((one) => one.workload === caller) ?? [])
        .slice(0, 2)
        .map(logFact),
    ],
    nextSteps: [`Scale ${ref.name} to ${count(replicas, 'replica')}, unless someone stopped it on purpose.`],
    affected: callers.map((caller) => caller.ref),
    fix: { action: 'scale', target: ref, params: { replicas } },
  };
});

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
