import { type Address, isLocal } from '../../addresses.ts';
import type { Complaint } from '../../complaints.ts';
import { kubectl, logFact, objectFact, workloadFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { type Analyzer, eachWorkload, firstOf, type Scene } from '../../scene.ts';
import { formatSetting, secretsOf } from '../../settings.ts';
import { likelyServers } from '../../targets.ts';
import { isUnwell, type Workload } from '../../workloads.ts';
import { portsOf } from '../probe-failures.ts';
import {
  calleeOf,
  complaintsOfKind,
  formatPorts,
  mapsPorts,
  namesOf,
  portsOffered,
  refsOf,
  wasUp,
} from './calls.ts';
import { editedAddresses } from './edits.ts';
import { byClient, isWidespread, logFactsOf, type Outage, outagesIn, servingFacts } from './outages.ts';
import { movedPortOf } from './service-port.ts';

/** Every port at which a server can be had, through a Service or straight. */
const openPortsOf = (server: Workload, scene: Scene) => [
  ...scene.servicesOf(server).flatMap(portsOffered),
  ...portsOf(server, scene).declared,
];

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
    confidence: complaint !== undefined || isUnwell(client) ? 'high' : 'medium',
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
      const isSuspect =
        server !== undefined && server !== workload && editedAddresses(workload, scene).has(address);
      return isSuspect && address.port !== undefined
        ? wrongPort(workload, server, address.port, address, undefined, scene)
        : undefined;
    })
  );
});

function ofServer(server: Workload, outage: Outage, isUp: boolean, scene: Scene): Finding {
  const { name, namespace } = server.ref;
  const isUnlisted = outage.first.sign === 'no-backend';
  const although = isUnlisted
    ? ', which is ready but not listed in their registry or mesh'
    : ', although it is ready';
  return {
    code: 'dependency.unreachable',
    // Why it is down is for another analyzer to say.
    confidence: isUp ? 'medium' : 'low',
    summary: `${namesOf(outage.clients)} cannot reach ${name}${isUp ? although : server.ready > 0 ? ', which has not been ready throughout' : ', which has no ready pod'}.`,
    object: server.ref,
    facts: [...logFactsOf(outage), workloadFact(server)],
    nextSteps: [
      `Check that ${name} ${isUnlisted ? 'has registered itself' : `accepts connections on ${formatPorts(outage.first.port ? [outage.first.port] : openPortsOf(server, scene))}`}: ${kubectl(`logs ${server.ref.kind.toLowerCase()}/${name}`, namespace)}`,
    ],
    affected: refsOf(outage.clients),
    isSymptom: true,
  };
}

function ofClient(complaint: Complaint, outage: Outage): Finding {
  const { workload, address, host, engine, strength, log } = complaint;
  const { ref } = workload;
  const isDown =
    strength === 'fatal' &&
    (log.previous || log.pod.status?.containerStatuses?.some(({ restartCount }) => restartCount > 0));
  const isVague = host === undefined && engine === undefined && outage.server === undefined;
  const [secret] = secretsOf(workload.template);
  const source = address
    ? formatSetting(address.setting)
    : secret
      ? `its settings, such as Secret ${secret}`
      : 'its settings';
  const note = isLocal(host)
    ? ', which is its own pod: it may be using a default'
    : outage.served.length > 0
      ? ', which serves its other clients'
      : '';
  return {
    code: 'dependency.unreachable',
    confidence: isVague ? 'low' : isDown && outage.served.length > 0 ? 'high' : 'medium',
    summary: `${ref.name} cannot reach ${calleeOf(complaint)}${note}.`,
    object: ref,
    facts: [logFact(complaint), ...servingFacts(outage)],
    nextSteps: [
      `Check the host and port of ${calleeOf(complaint)} in ${source}${outage.server ? '' : ', then whether that server is up and lets the cluster in'}.`,
    ],
    isSymptom: true,
  };
}

/** Calls fail and no setting, Service or policy is seen to be wrong. Each of these gives way to a cause at the server. */
export const unreachable: Analyzer = (scene) =>
  outagesIn(complaintsOfKind(scene, 'unreachable', 'no-backend'), scene).flatMap((outage): Finding[] => {
    const { server, complaints, first } = outage;
    if (!server)
      return byClient(outage)
        .filter(({ sign }) => sign === 'unreachable')
        .map((one) => ofClient(one, outage));
    const current = complaints.filter((one) => wasUp(one, scene));
    const isShaky = isUnwell(server) || scene.runsOf(server).some(({ state }) => state !== 'steady');
    if (current.length === 0 || (isShaky && outage.served.length === 0))
      return [ofServer(server, outage, false, scene)];
    const [live = outage] = outagesIn(current, scene);
    return isWidespread(live) || first.sign === 'no-backend'
      ? [ofServer(server, live, true, scene)]
      : byClient(live).map((one) => ofClient(one, live));
  });
