import { containersOf, refOf, type Service } from '../../../evidence/kubernetes/objects.ts';
import { serviceAt } from '../../addresses.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import {
  containerPortsOf,
  formatPorts,
  mapsPorts,
  portsOf,
  portsOffered,
  probedPortsOf,
  targetPortOf,
} from '../../ports.ts';
import { HOUR, isMeshProxy } from '../../runs.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { createdAt, type Workload } from '../../workloads.ts';
import { clientsIn, failedCallsTo, namesOf, refsOf, unnamedCallsTo } from './calls.ts';
import { editedAddresses } from './edits.ts';

/** The clients dial the port that the pods listen on, none has changed, and the Service does not offer it. */
export function movedPortOf(
  service: Service,
  scene: Scene,
): { port: number; clients: Workload[] } | undefined {
  const dials = scene.clientsOf(service).flatMap((client) =>
    scene
      .addressesOf(client)
      .filter(({ destination, port }) => serviceAt(destination) === service && port)
      .map((address) => ({ client, address })),
  );
  const calls = failedCallsTo(service, scene).filter(({ port }) => port);
  const [port, ...others] = new Set([
    ...dials.map(({ address }) => address.port),
    ...calls.map((call) => call.port),
  ]);
  if (port === undefined || others.length > 0 || !mapsPorts(service) || portsOffered(service).includes(port))
    return undefined;
  if (calls.length === 0 || dials.some(({ client, address }) => editedAddresses(client, scene).has(address)))
    return undefined;
  const isTarget = service.spec?.ports?.some((one) => targetPortOf(one) === port) === true;
  return isTarget || new Set(dials.map(({ client }) => client)).size > 1
    ? { port, clients: [...dials.map(({ client }) => client), ...clientsIn(calls)] }
    : undefined;
}

function movedPort(service: Service, scene: Scene): Finding | undefined {
  const moved = movedPortOf(service, scene);
  if (!moved) return undefined;
  const { name } = service.metadata;
  const offered = formatPorts(portsOffered(service));
  return {
    code: 'service.port',
    confidence: new Set(moved.clients).size > 1 ? 'high' : 'medium',
    summary: `Service ${name} offers ${offered}, but every call from ${namesOf(moved.clients)} goes to port ${moved.port}.`,
    object: refOf(service),
    facts: [
      objectFact(refOf(service), `Service ${name} offers ${offered}`),
      ...failedCallsTo(service, scene).slice(0, 2).map(logFact),
    ],
    nextSteps: [
      `Give Service ${name} the port ${moved.port}, or have ${namesOf(moved.clients)} call ${offered}.`,
    ],
    affected: refsOf(moved.clients),
  };
}

function wrongTarget(service: Service, scene: Scene): Finding | undefined {
  const backends = scene.backendsOf(service).filter(({ pods }) => pods.length > 0);
  const [backend] = backends;
  if (!backend || !mapsPorts(service)) return undefined;
  const named = backends.flatMap(containerPortsOf);
  const known = backends.map((one) => portsOf(one, scene));
  const proven = [...known.flatMap(({ heard }) => heard), ...backends.flatMap(probedPortsOf)];
  const own = [...proven, ...known.flatMap(({ declared }) => declared)];
  const open = [...own, ...named.map(({ containerPort }) => containerPort)];
  const isDead = (target: number | string) =>
    typeof target === 'string'
      ? !named.some(({ name }) => name === target)
      : own.length > 0 && !open.includes(target);
  const ports = service.spec?.ports ?? [];
  const dead = ports.filter((one) => isDead(targetPortOf(one)));
  if (dead.length === 0) return undefined;

  // A container may listen on ports that it does not declare, so a spare port or Service counts only when calls to it fail.
  const isAllDead = dead.length === ports.length;
  const isAbout = (port?: number) =>
    port === undefined ? isAllDead : dead.some((one) => one.port === port || targetPortOf(one) === port);
  const complaints = [...failedCallsTo(service, scene), ...unnamedCallsTo(backend, scene)].filter(
    ({ port, sign }) => sign !== 'dns' && isAbout(port),
  );
  const port = dead.find((one) => one.port === complaints[0]?.port) ?? dead[0];
  const isSpare =
    service.metadata.name !== backend.ref.name &&
    scene.servicesOf(backend).length > 1 &&
    scene.clientsOf(service).length === 0 &&
    !scene.isSubject(service.metadata);
  if (!port || ((!isAllDead || isSpare) && complaints.length === 0)) return undefined;
  const target = targetPortOf(port);
  const isNamed = typeof target === 'string';
  const isSure =
    isNamed ||
    (complaints.length > 0 && backend.ready > 0) ||
    (proven.length > 0 && proven.includes(port.port));
  if (!isSure && backend.ready === 0) return undefined;
  const isLikely = proven.length > 0 || own.includes(port.port) || createdAt(service) > scene.since - HOUR;

  const { name } = service.metadata;
  const mine = containersOf(backend.template.spec)
    .filter((one) => !isMeshProxy(one))
    .flatMap(({ ports = [] }) => ports);
  const has = isNamed
    ? `the pods of ${backend.ref.name} have no port of that name: they have ${formatPorts(mine.map((one) => `${one.containerPort}${one.name ? ` (${one.name})` : ''}`))}`
    : `${backend.ref.name} ${proven.length > 0 ? 'listens on' : 'declares'} ${formatPorts(own)}`;
  const best = own.includes(port.port) ? port.port : (mine[0]?.containerPort ?? own[0]);
  return {
    code: 'service.port',
    confidence: isSure ? 'high' : isLikely ? 'medium' : 'low',
    summary: `Service ${name} sends port ${port.port} to ${isNamed ? `"${target}"` : target}, but ${has}.`,
    object: refOf(service),
    facts: [
      objectFact(
        refOf(service),
        `Service ${name} has port ${port.port} with targetPort ${target}, and ${has}`,
      ),
      ...complaints.slice(0, 2).map(logFact),
    ],
    nextSteps: [
      `Change the targetPort of Service ${name} from ${target} to ${best ?? 'the port that the pods listen on'}.`,
    ],
    affected: refsOf([...clientsIn(complaints), ...scene.clientsOf(service), backend]),
  };
}

export const servicePort: Analyzer = (scene) =>
  scene.all('Service').flatMap((service) => wrongTarget(service, scene) ?? movedPort(service, scene) ?? []);
