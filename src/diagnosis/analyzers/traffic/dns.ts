import { refOf } from '../../../evidence/kubernetes/objects.ts';
import { isResolverFailure } from '../../../evidence/logs/signs.ts';
import { count } from '../../../platform/text.ts';
import { type Complaint, isConnectFailure, isStrong } from '../../complaints.ts';
import { kubectl, logFact, objectFact, workloadFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { dnsBlockOf } from '../../policies.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { createdAt, isUnwell, type Workload } from '../../workloads.ts';
import { clientsIn, complaintsOfKind, isFirstHand, mapsPorts, namesOf, refsOf, wasUp } from './calls.ts';
import { suspectRollout } from './edits.ts';
import { outagesIn } from './outages.ts';
import { resolverFlawOf } from './resolver.ts';

const CLUSTER_DNS = { kind: 'Service', namespace: 'kube-system', name: 'kube-dns' };

/** The name had a record when it was asked for. A headless Service has none without a ready pod. */
function shouldResolve(complaint: Complaint, scene: Scene): boolean {
  const { service, pattern, host = '', servers } = complaint;
  if (!service || service.spec?.type === 'ExternalName' || createdAt(service) > (pattern.last ?? scene.now))
    return false;
  const [label = ''] = host.split('.');
  const isOfPod = label !== service.metadata.name;
  const hasPod = servers.some(({ pods }) => pods.some(({ metadata }) => metadata.name === label));
  return mapsPorts(service)
    ? !isOfPod
    : wasUp(complaint, scene) && (!isOfPod || (hasPod && !servers.some(isUnwell)));
}

const lookupsOf = (workload: Workload, scene: Scene) =>
  scene
    .complaintsOf(workload)
    .filter((one) => one.sign === 'dns' && isStrong(one) && isFirstHand(one, scene));

/** Lookups fail whatever the name, so a name that fails is not thereby wrong. */
export function cannotResolve(workload: Workload, scene: Scene): boolean {
  const lookups = lookupsOf(workload, scene);
  if (lookups.length === 0) return false;
  return (
    lookups.some((one) => shouldResolve(one, scene)) ||
    (resolverFlawOf(workload, scene) ?? dnsBlockOf(workload, scene)) !== undefined
  );
}

/** A failed lookup that no wrong name accounts for. */
function isUnexplained(complaint: Complaint, scene: Scene): boolean {
  const { destination, address, workload, pattern, servers } = complaint;
  if (destination?.is === 'service') return shouldResolve(complaint, scene);
  if (destination?.is === 'missing' && (address || servers.length > 0)) return false;
  if (isResolverFailure(pattern.text)) return true;
  return !address && (destination?.is !== 'missing' || destination.namespace !== workload.ref.namespace);
}

/** Failures in pods whose own DNS settings and policies are in order. */
const unexplainedIn = (scene: Scene) =>
  complaintsOfKind(scene, 'dns').filter(
    (one) =>
      isUnexplained(one, scene) && !resolverFlawOf(one.workload, scene) && !dnsBlockOf(one.workload, scene),
  );

const isOfResolver = (one: Complaint) => one.service !== undefined || isResolverFailure(one.pattern.text);

/** Whether the cluster's DNS pods are worth reading. */
export const suspectsClusterDns = (scene: Scene): boolean =>
  clientsIn(unexplainedIn(scene).filter(isOfResolver)).length > 1;

function wrongResolver(workload: Workload, scene: Scene): Finding | undefined {
  const flaw = resolverFlawOf(workload, scene);
  if (!flaw || workload.pods.length === 0) return undefined;
  const { ref, template } = workload;
  const isInside = ({ destination }: Complaint) =>
    destination?.is !== 'outside' || template.spec?.dnsPolicy === 'None';
  const isNew =
    suspectRollout(workload, scene)?.differences.some(({ path }) => /^(?:dns|host)/.test(path)) === true;
  const isAlias = template.spec?.hostAliases !== undefined;
  const failures = scene
    .complaintsOf(workload)
    .filter((one) => isStrong(one) && isConnectFailure(one) && isInside(one));
  const complaints = [
    ...failures.filter(({ sign }) => sign === 'dns'),
    ...(isNew || isAlias ? failures : []),
  ];
  if (complaints.length === 0 && !(isNew && (isUnwell(workload) || scene.callsOf(workload).length > 0)))
    return undefined;
  return {
    code: 'network.dns',
    confidence: complaints.length > 0 || isUnwell(workload) ? 'high' : 'medium',
    summary: `${ref.name} cannot find ${complaints[0]?.host ?? 'Services'} by name: ${flaw.why}.`,
    object: ref,
    facts: [
      objectFact(ref, `In the pod template of ${ref.name}, ${flaw.why}`),
      ...complaints.slice(0, 2).map(logFact),
    ],
    nextSteps: [`Edit the pod template of ${ref.name}. ${flaw.step}.`],
  };
}

function clusterDns(complaints: Complaint[], scene: Scene): Finding | undefined {
  const clients = clientsIn(complaints);
  const service = scene.find('Service', CLUSTER_DNS.namespace, CLUSTER_DNS.name);
  const servers = service ? scene.backendsOf(service) : [];
  const down = servers.every(({ ready }) => ready === 0) ? servers[0] : undefined;
  if (clients.length < (down ? 1 : 3)) return undefined;
  const state = down
    ? `: ${down.ref.name} has 0 of ${count(down.desired, 'pod')} ready`
    : ", so the fault is in the cluster's DNS or the way to it";
  return {
    code: 'network.dns',
    confidence: 'high',
    summary: `${namesOf(clients)} cannot resolve ${complaints[0]?.host ?? 'names'} and the like${state}.`,
    object: down?.ref ?? CLUSTER_DNS,
    facts: [
      ...servers.map(workloadFact),
      ...clients
        .slice(0, 3)
        .flatMap((client) => complaints.find(({ workload }) => workload === client) ?? [])
        .map(logFact),
    ],
    nextSteps: [
      `Bring back the DNS pods, and leave the applications alone: ${kubectl('get pods -l k8s-app=kube-dns -o wide', CLUSTER_DNS.namespace)}`,
    ],
    affected: refsOf(clients),
    fix: down?.desired === 0 ? { action: 'scale', target: down.ref, params: { replicas: 2 } } : undefined,
  };
}

function failedLookup(complaint: Complaint): Finding {
  const { workload, service, host, strength, pattern, log } = complaint;
  const isSure = strength === 'fatal' || (service !== undefined && !isResolverFailure(pattern.text));
  const { name, namespace } = log.pod.metadata;
  return {
    code: 'network.dns',
    confidence: isSure ? 'high' : 'medium',
    summary: `${workload.ref.name} cannot resolve ${host ?? 'a name'}${service ? `, although Service ${service.metadata.name} exists` : ''}.`,
    object: workload.ref,
    facts: [
      logFact(complaint),
      ...(service ? [objectFact(refOf(service), `Service ${service.metadata.name} exists`)] : []),
    ],
    nextSteps: [
      `Compare the pod's resolver with that of a pod that works: ${kubectl(`exec ${name} -c ${log.container} -- cat /etc/resolv.conf`, namespace)}`,
    ],
    isSymptom: !isOfResolver(complaint) && strength !== 'fatal',
  };
}

/** The name is right, and its Service is gone or is an alias of something that is. */
function lostServices(scene: Scene): Finding[] {
  const isLost = ({ destination, servers, service, workload }: Complaint) =>
    (destination?.is === 'missing' ? servers.length > 0 : service?.spec?.type === 'ExternalName') &&
    !cannotResolve(workload, scene);
  return outagesIn(complaintsOfKind(scene, 'dns').filter(isLost), scene).map(({ first, clients }) => {
    const { service, host = '', workload } = first;
    const alias = service?.spec?.externalName;
    return {
      code: 'network.dns',
      confidence: 'medium',
      summary: `${namesOf(clients)} cannot resolve ${host}: ${alias ? `it is an alias of ${alias}` : 'the workload of that name has no Service'}.`,
      object: service ? refOf(service) : { kind: 'Service', namespace: workload.ref.namespace, name: host },
      facts: [logFact(first)],
      nextSteps: [
        alias
          ? `Check that ${alias} exists, or correct the Service's externalName.`
          : `Create Service ${host} again, and find out what removed or refused it.`,
      ],
      affected: refsOf(clients),
    };
  });
}

export const dns: Analyzer = (scene) => {
  const unexplained = unexplainedIn(scene).sort((a, b) => Number(isOfResolver(b)) - Number(isOfResolver(a)));
  const everywhere = clusterDns(unexplained.filter(isOfResolver), scene);
  const firsts = clientsIn(unexplained).flatMap(
    (client) => unexplained.find(({ workload }) => workload === client) ?? [],
  );
  return [
    ...scene.workloads.flatMap((workload) => wrongResolver(workload, scene) ?? []),
    ...(everywhere ? [everywhere] : firsts.map(failedLookup)),
    ...lostServices(scene),
  ];
};
