import { isResolverFailure } from '../../../evidence/logs/signs.ts';
import { type Complaint, isStrong } from '../../complaints.ts';
import { dnsBlockOf } from '../../policies.ts';
import { mapsPorts } from '../../ports.ts';
import { MINUTE } from '../../runs.ts';
import type { Scene } from '../../scene.ts';
import { createdAt, isUnwell, type Workload } from '../../workloads.ts';
import { clientsIn, complaintsOfKind, isFirstHand, wasUp } from './calls.ts';
import { resolverFlawOf } from './resolver.ts';

/** The name had a record when it was asked for. A headless Service has none without a ready pod. */
function shouldResolve(complaint: Complaint, scene: Scene): boolean {
  const { service, pattern, host = '', servers, strength, log } = complaint;
  if (!service || service.spec?.type === 'ExternalName') return false;
  // Resolvers and clients remember for a while that a name did not exist.
  const isStuck = strength === 'fatal' && !log.previous;
  if (createdAt(service) + MINUTE > (isStuck ? scene.now : (pattern.last ?? scene.now))) return false;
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

/** So many ask for a name that it is more likely gone than misspelt. */
export const isMissedByMany = ({ host, destination, address }: Complaint, scene: Scene): boolean =>
  destination?.is === 'missing' &&
  !address &&
  clientsIn(scene.complaints.filter((one) => one.host === host && isStrong(one) && !one.isRelayed)).length >=
    3;

/** A server has turned it away, so it did find that server. */
const hasResolved = (workload: Workload, scene: Scene) =>
  scene
    .complaintsOf(workload)
    .some((one) => ['auth', 'exhausted', 'read-only'].includes(one.sign) && isStrong(one) && !one.isRelayed);

/** A failed lookup that no wrong name accounts for. */
function isUnexplained(complaint: Complaint, scene: Scene): boolean {
  const { destination, address, workload, pattern, servers } = complaint;
  if (hasResolved(workload, scene)) return false;
  if (destination?.is === 'service') return shouldResolve(complaint, scene);
  if (destination?.is === 'missing' && (address || servers.length > 0)) return false;
  if (isResolverFailure(pattern.text)) return true;
  if (isMissedByMany(complaint, scene)) return false;
  return !address && (destination?.is !== 'missing' || destination.namespace !== workload.ref.namespace);
}

/** Failures in pods whose own DNS settings and policies are in order. */
export const unexplainedIn = (scene: Scene) =>
  complaintsOfKind(scene, 'dns').filter(
    (one) =>
      isUnexplained(one, scene) && !resolverFlawOf(one.workload, scene) && !dnsBlockOf(one.workload, scene),
  );

export const isOfResolver = (one: Complaint) =>
  one.service !== undefined || isResolverFailure(one.pattern.text);
