import { refOf } from '../../../evidence/kubernetes/objects.ts';
import { isResolverFailure } from '../../../evidence/logs/signs.ts';
import { type Address, formatAddress, serviceAt } from '../../addresses.ts';
import { type Complaint, isStrong } from '../../complaints.ts';
import { logFact, objectFact } from '../../facts.ts';
import { type Finding, SURENESS } from '../../finding.ts';
import { isRoute } from '../../gateways.ts';
import { formatPorts, portsOffered, refusesPort } from '../../ports.ts';
import { eachWorkload, type Scene } from '../../scene.ts';
import { formatSetting } from '../../settings.ts';
import { isConnectFailure } from '../../strength.ts';
import { isUnwell, type Workload } from '../../workloads.ts';
import { clientsIn, isFirstHand, isShaky, refsOf } from './calls.ts';
import { editedAddresses, isNewlyMade } from './edits.ts';
import { cannotResolve } from './lookups.ts';
import { namesakeOf, nearService } from './near-names.ts';
import { movedPortOf } from './service-port.ts';

interface Flaw {
  of: 'host' | 'port';
  why: string;
  right?: string;
  /** No one would mean it, whereas the address of an optional feature often leads nowhere. */
  isSlip: boolean;
}

const TELEMETRY = /otel|otlp|trac(?:e|ing)|jaeger|zipkin|collector|statsd|sentry|sw_agent/i;

function flawOf(
  address: Address,
  workload: Workload,
  complaints: Complaint[],
  isEdited: boolean,
  scene: Scene,
): Flaw | undefined {
  const { destination, port } = address;
  if (destination.is === 'service') {
    const { service } = destination;
    if (!refusesPort(service, port) || movedPortOf(service, scene)) return undefined;
    const offered = formatPorts(portsOffered(service));
    return {
      of: 'port',
      why: `Service ${service.metadata.name} offers only ${offered}`,
      right: offered,
      isSlip: true,
    };
  }
  if (cannotResolve(workload, scene)) return undefined;
  if (destination.is === 'missing') {
    const { name, namespace } = destination;
    if (scene.workloads.some(({ ref }) => ref.name === name && ref.namespace === namespace)) return undefined;
    const near = nearService(name, namespace, scene) ?? nearService(name, workload.ref.namespace, scene);
    const meant = near?.isTypo
      ? near.service
      : namesakeOf([address.setting.name], workload.ref.namespace, scene);
    const isSlip = meant !== undefined && !scene.callsOf(workload).includes(meant);
    return {
      of: 'host',
      why: `namespace ${namespace} has no Service ${name}`,
      right: (meant ?? near?.service)?.metadata.name,
      isSlip,
    };
  }
  const isUnknown = complaints.some(
    ({ sign, pattern }) => sign === 'dns' && !isResolverFailure(pattern.text),
  );
  if (isUnknown) return { of: 'host', why: 'DNS knows no such name', isSlip: false };
  return isEdited && complaints.length > 0 && !address.isDatabase
    ? { of: 'host', why: 'nothing answers there', isSlip: false }
    : undefined;
}

function complaintsAt(address: Address, workload: Workload, scene: Scene): Complaint[] {
  const service = serviceAt(address.destination);
  return scene.complaints.filter((one) => {
    const isSameHost = one.host === address.host || (service !== undefined && one.service === service);
    if (!isConnectFailure(one) || !isSameHost || (service && one.port !== address.port)) return false;
    return one.workload === workload || !isFirstHand(one, scene);
  });
}

function wrongAddress(
  address: Address,
  workload: Workload,
  edits: Map<Address, Address | undefined>,
  scene: Scene,
): Finding | undefined {
  const complaints = complaintsAt(address, workload, scene);
  const [isEdited, before] = [edits.has(address), edits.get(address)];
  const flaw = flawOf(address, workload, complaints, isEdited, scene);
  if (!flaw) return undefined;
  const routes = isRoute(workload, address);
  const isSure =
    complaints.some(isStrong) ||
    (flaw.isSlip && isNewlyMade(workload, scene) && isShaky(workload, scene)) ||
    (isEdited && (isUnwell(workload) || routes || serviceAt(before?.destination) !== undefined));
  const isLikely = isEdited || flaw.isSlip || (routes && isNewlyMade(workload, scene));
  if (!isSure && !isLikely && complaints.length === 0 && !routes) return undefined;

  const { ref } = workload;
  const source = flaw.of === 'port' ? address.portSetting : address.setting;
  const [setting, where] = [formatSetting(source), formatAddress(address)];
  const right = (flaw.of === 'host' ? before?.host : undefined) ?? flaw.right;
  const restart = source.configMap === undefined ? '' : `, then restart ${ref.name}`;
  const service = serviceAt(address.destination);
  return {
    // A database that is there, and serves those who dial the right port, is out of this client's reach.
    code: routes
      ? 'network.route'
      : flaw.of === 'port' && address.isDatabase
        ? 'dependency.unreachable'
        : 'config.address',
    confidence: isSure ? 'high' : isLikely ? 'medium' : 'low',
    summary: `${ref.name} ${routes ? 'routes requests to' : 'calls'} ${where} (${setting}), but ${flaw.why}.`,
    object: ref,
    facts: [
      objectFact(
        service ? refOf(service) : ref,
        `${setting} of ${ref.name} points to ${where}, and ${flaw.why}`,
      ),
      ...complaints.slice(0, 2).map(logFact),
    ],
    nextSteps: [
      right === undefined
        ? `Correct ${where} in ${setting}${restart}, or bring up what should answer there.`
        : `Change the ${flaw.of} in ${setting} from ${address[flaw.of] ?? ''} to ${right}${restart}.`,
    ],
    affected: refsOf(clientsIn(complaints)),
  };
}

/** Settings against the Services that exist. Those of a gateway are its routes. */
export const address = eachWorkload((workload, scene) => {
  if (workload.pods.length === 0) return undefined;
  const edits = editedAddresses(workload, scene);
  return scene
    .addressesOf(workload)
    .filter(({ host, setting }) => host !== undefined && !TELEMETRY.test(setting.name))
    .flatMap((one) => wrongAddress(one, workload, edits, scene) ?? [])
    .sort((a, b) => SURENESS[b.confidence] - SURENESS[a.confidence])[0];
});
