import { type Address, serviceAt } from '../../addresses.ts';
import type { Complaint } from '../../complaints.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { databaseLineOf } from '../../last-words.ts';
import { formatPorts, mapsPorts, openPortsOf, portsOffered } from '../../ports.ts';
import { eachWorkload, firstOf, type Scene } from '../../scene.ts';
import { formatSetting, secretsOf } from '../../settings.ts';
import { likelyServers } from '../../targets.ts';
import type { Workload } from '../../workloads.ts';
import { isShaky } from './calls.ts';
import { editedAddresses, isNewlyMade } from './edits.ts';
import { movedPortOf } from './service-port.ts';

function wrongPort(
  client: Workload,
  server: Workload,
  port: number,
  address: Address | undefined,
  complaint: Complaint | undefined,
  scene: Scene,
): Finding | undefined {
  const open = openPortsOf(server, scene);
  if (open.length === 0 || open.includes(port)) return undefined;
  const offered = scene.servicesOf(server).filter(mapsPorts).flatMap(portsOffered);
  const usual = (address ?? complaint)?.engine?.port ?? 0;
  const right = formatPorts(open.includes(usual) ? [usual] : offered.length > 0 ? offered : open);
  const setting = address ? formatSetting(address.portSetting) : undefined;
  const [secret] = secretsOf(client.template);
  return {
    code: 'dependency.unreachable',
    confidence: complaint !== undefined || isShaky(client, scene) ? 'high' : 'medium',
    summary: `${client.ref.name} calls ${server.ref.name} on port ${port}${setting ? ` (${setting})` : ''}, but that listens on ${right}.`,
    object: client.ref,
    facts: [
      ...(complaint ? [logFact(complaint)] : []),
      objectFact(
        server.ref,
        `${server.ref.name} and its Services have ${formatPorts(open)}, and not ${port}`,
      ),
    ],
    nextSteps: [
      `Change the port from ${port} to ${right} in ${setting ?? `the settings of ${client.ref.name}${secret ? `, such as Secret ${secret}` : ''}`}.`,
    ],
  };
}

/** A setting that no Service's ports can be held against: its host is hidden, or leads straight to the pods. */
function fromSetting(address: Address, client: Workload, scene: Scene): Finding | undefined {
  const { host, port, engine, isDatabase, destination } = address;
  const service = serviceAt(destination);
  if (!isDatabase || port === undefined) return undefined;
  const headless = service && !mapsPorts(service) ? scene.backendsOf(service) : [];
  const [server] = host === undefined ? likelyServers(scene, client, engine).servers : headless;
  if (!server || server === client) return undefined;
  const isUnproven =
    editedAddresses(client, scene).has(address) ||
    (isNewlyMade(client, scene) &&
      (isShaky(client, scene) || databaseLineOf(client, scene)?.pattern.level === 'error'));
  return isUnproven ? wrongPort(client, server, port, address, undefined, scene) : undefined;
}

/** The client dials a port that its database does not have. The host may be in a Secret, and the port in a setting or an error. */
export const databasePort = eachWorkload((workload, scene) => {
  const failures = scene
    .complaintsOf(workload)
    .filter(({ sign, strength, isRelayed }) => sign === 'unreachable' && strength !== 'faint' && !isRelayed);
  const fromErrors = firstOf(failures, (one) => {
    const {
      servers: [server],
      port,
      address,
      service,
    } = one;
    const isOfStore = server !== undefined && scene.stores.includes(server) && (address?.isDatabase ?? true);
    // A registry's clients also call ports that follow from the one they are given.
    if (
      !isOfStore ||
      port === undefined ||
      one.engine?.isDatabase === false ||
      (service && movedPortOf(service, scene))
    )
      return undefined;
    return wrongPort(workload, server, port, address, one, scene);
  });
  return fromErrors ?? firstOf(scene.addressesOf(workload), (one) => fromSetting(one, workload, scene));
});
