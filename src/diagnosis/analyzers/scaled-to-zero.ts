import { lastSeen } from '../../evidence/kubernetes/objects.ts';
import { count, listSome } from '../../platform/text.ts';
import { eventFact, logFact, objectFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { HOUR } from '../runs.ts';
import { eachWorkload, type Scene } from '../scene.ts';
import { isConnectFailure } from '../strength.ts';
import { createdAt, type Workload } from '../workloads.ts';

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
