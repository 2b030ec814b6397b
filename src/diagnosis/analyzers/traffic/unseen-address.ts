import { isResolverFailure } from '../../../evidence/logs/signs.ts';
import { formatAddress, isLocal } from '../../addresses.ts';
import type { Complaint } from '../../complaints.ts';
import { kubectl, logFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { isGateway } from '../../gateways.ts';
import { formatPorts, portsOffered, refusesPort, targetPortOf } from '../../ports.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { complaintsOfKind } from './calls.ts';
import { cannotResolve, isMissedByMany } from './lookups.ts';
import { nearService } from './near-names.ts';
import { movedPortOf } from './service-port.ts';

function flawOf(
  { workload, destination, host, port, sign, servers, pattern, engine }: Complaint,
  scene: Scene,
) {
  if (destination?.is === 'service') {
    const { service } = destination;
    const isPodPort = service.spec?.ports?.some((one) => targetPortOf(one) === port);
    if (!refusesPort(service, port) || (engine && !isPodPort) || movedPortOf(service, scene))
      return undefined;
    const offered = formatPorts(portsOffered(service));
    return {
      why: `Service ${service.metadata.name} offers only ${offered}`,
      hint: `; the port should be ${offered}`,
    };
  }
  if (isLocal(host) && !engine && isGateway(workload))
    return { why: 'that is its own pod, where nothing listens', hint: '' };
  const isMissing =
    destination?.is === 'missing' && destination.namespace === workload.ref.namespace && servers.length === 0;
  if (!isMissing || cannotResolve(workload, scene) || (sign === 'dns' && isResolverFailure(pattern.text)))
    return undefined;
  const near = nearService(destination.name, destination.namespace, scene)?.service.metadata.name;
  return {
    why: `namespace ${destination.namespace} has no Service or workload ${destination.name}`,
    hint: near ? `; the nearest name is ${near}` : '',
  };
}

/** An error names an address that leads nowhere, and the setting is in the image, a Secret or an unread ConfigMap. */
export const unseenAddress: Analyzer = (scene) =>
  complaintsOfKind(scene, 'dns', 'no-backend', 'unreachable').flatMap((complaint): Finding[] => {
    const { workload, address, engine, strength, pattern, log } = complaint;
    const flaw =
      address || (complaint.sign === 'dns' && isMissedByMany(complaint, scene))
        ? undefined
        : flawOf(complaint, scene);
    if (!flaw) return [];
    const routes = !engine && (isGateway(workload) || /in upstream|upstream: "/.test(pattern.text));
    const where = formatAddress(complaint);
    const { name, namespace } = log.pod.metadata;
    return [
      {
        code: routes ? 'network.route' : 'config.address',
        confidence: routes || strength === 'fatal' ? 'high' : 'medium',
        summary: `${workload.ref.name} ${routes ? 'routes requests to' : 'calls'} ${where}, but ${flaw.why}.`,
        object: workload.ref,
        facts: [logFact(complaint)],
        nextSteps: [
          `Find ${where} in the ${routes ? 'routes' : 'settings'} of ${workload.ref.name} and correct it${flaw.hint}.`,
          `It is in no setting that could be read, so look in its Secrets, files and image: ${kubectl(`describe pod ${name}`, namespace)}`,
        ],
      },
    ];
  });
