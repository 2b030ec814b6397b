import type { Address } from '../../addresses.ts';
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
  const lonePorts = fromErrors ? [] : scene.addressesOf(workload).filter(({ host }) => host === undefined);
  return (
    fromErrors ??
    firstOf(lonePorts, (address) => {
      const [server] = likelyServers(scene, workload, address.engine).servers;
      const isUnproven =
        editedAddresses(workload, scene).has(address) ||
        (isNewlyMade(workload, scene) &&
          (isShaky(workload, scene) || databaseLineOf(workload, scene)?.pattern.level === 'error'));
      const isSuspect = server !== undefined && server !== workload && isUnproven;
      return isSuspect && address.port !== undefined
        ? wrongPort(workload, server, address.port, address, undefined, scene)
        : undefined;
    })
  );
});
