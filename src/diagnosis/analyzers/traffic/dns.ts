import { refOf } from '../../../evidence/kubernetes/objects.ts';
import { isResolverFailure } from '../../../evidence/logs/signs.ts';
import { count } from '../../../platform/text.ts';
import { type Complaint, isStrong } from '../../complaints.ts';
import { kubectl, logFact, objectFact, workloadFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { isConnectFailure } from '../../strength.ts';
import { isUnwell, type Workload } from '../../workloads.ts';
import { clientsIn, complaintsOfKind, namesOf, refsOf, wasUp } from './calls.ts';
import { isNewlyMade, suspectRollout } from './edits.ts';
import { cannotResolve, isMissedByMany, isOfResolver, unexplainedIn } from './lookups.ts';
import { outagesIn } from './outages.ts';
import { resolverFlawOf } from './resolver.ts';

const CLUSTER_DNS = { kind: 'Service', namespace: 'kube-system', name: 'kube-dns' };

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
    (isNewlyMade(workload, scene) && isUnwell(workload) && !template.spec?.hostNetwork) ||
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
    // Names from outside can fail for want of an upstream resolver that was never there.
    confidence: down !== undefined || complaints.some(({ service }) => service) ? 'high' : 'medium',
    summary: `${namesOf(clients)} cannot resolve ${complaints[0]?.host ?? 'names'}${state}.`,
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

function failedLookup(complaint: Complaint, scene: Scene): Finding {
  const { workload, service, host, strength, pattern, log } = complaint;
  // If calls to a Service's own address fail too, lookups may be only one victim of a broken network.
  const isCutOff = scene
    .complaintsOf(workload)
    .some((one) => one.sign === 'unreachable' && isStrong(one) && one.service && wasUp(one, scene));
  const isSure =
    strength === 'fatal' || (service !== undefined && !isResolverFailure(pattern.text) && !isCutOff);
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
  const isGone = (one: Complaint) =>
    one.destination?.is === 'missing' &&
    (one.servers.length > 0 || (isMissedByMany(one, scene) && !isResolverFailure(one.pattern.text)));
  const isLost = (one: Complaint) =>
    (isGone(one) || one.service?.spec?.type === 'ExternalName') && !cannotResolve(one.workload, scene);
  return outagesIn(complaintsOfKind(scene, 'dns').filter(isLost), scene).map(({ first, clients }) => {
    const { service, host = '', destination, servers } = first;
    const { namespace, name } =
      destination?.is === 'missing' ? destination : (service?.metadata ?? { name: host });
    const alias = service?.spec?.externalName;
    return {
      code: 'network.dns',
      confidence: 'medium',
      summary: `${namesOf(clients)} cannot resolve ${host}: ${alias ? `it is an alias of ${alias}` : `namespace ${namespace ?? ''} has no Service ${name}${servers.length > 0 ? ', only the workload' : ''}`}.`,
      object: { kind: 'Service', namespace, name },
      facts: [logFact(first)],
      nextSteps: [
        alias
          ? `Check that ${alias} exists, or correct the Service's externalName.`
          : `Create Service ${name} again, and find out what removed or refused it.`,
      ],
      affected: refsOf(clients),
      isSymptom: servers.length === 0 && !service,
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
    ...(everywhere ? [everywhere] : firsts.map((one) => failedLookup(one, scene))),
    ...lostServices(scene),
  ];
};
