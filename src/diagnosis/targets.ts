import { isIP } from 'node:net';
import { containersOf, type Service } from '../evidence/kubernetes/objects.ts';
import { mentionsIn } from '../evidence/logs/mentions.ts';
import type { Sign } from '../evidence/logs/signs.ts';
import { type Address, type Destination, isLocal, resolveHost, serviceAt } from './addresses.ts';
import { type Engine, engineNamedIn, engineOf, engineOnPort, isAboutDatabase } from './engines.ts';
import { secretsOf } from './settings.ts';
import type { Topology } from './topology.ts';
import type { Workload } from './workloads.ts';

/** What an error is about, as far as that can be worked out. */
export interface Target {
  host?: string;
  port?: number;
  engine?: Engine;
  /** The client's setting that points there. */
  address?: Address;
  destination?: Destination;
  service?: Service;
  servers: Workload[];
  /** The error named no host, and more than one server could be meant. */
  isGuess?: boolean;
}

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Fewer letters than this are shared by chance. */
const MIN_LIKENESS = 4;

/**
 * With the host in a Secret, the server is the one of that engine whose name is most like the client's or its
 * Secret's, else the one that is not named after some other workload.
 */
export function likelyServers(
  topology: Topology,
  client: Workload,
  engine?: Engine,
): Pick<Target, 'servers' | 'isGuess'> {
  const { namespace } = client.ref;
  const names = [client.ref.name, ...secretsOf(client.template)];
  const likeness = ({ ref }: Workload) => Math.max(...names.map((name) => sharedPrefix(name, ref.name)));
  const isOfAnother = (store: Workload) =>
    topology.workloads.some(
      (one) => one !== store && one !== client && store.ref.name.startsWith(one.ref.name),
    );
  const stores = topology.stores
    .filter((store) => store.ref.namespace === namespace)
    .filter((store) => (engine ? engineOf(store) === engine : engineOf(store)?.isDatabase));
  const hasNamesake = stores.some((store) => likeness(store) >= MIN_LIKENESS);
  const scoreOf = (store: Workload) => (hasNamesake ? likeness(store) : Number(!isOfAnother(store)));
  const [best, second] = stores
    .map((store) => ({ store, score: scoreOf(store) }))
    .sort((a, b) => b.score - a.score);
  return { servers: best ? [best.store] : [], isGuess: best && second?.score === best.score };
}

/** A registry hands out the addresses of pods, and the names of applications that need have no Service. */
function serversWithoutService(
  topology: Topology,
  { ref }: Workload,
  host: string,
  port?: number,
): Workload[] {
  const neighbours = topology.workloads.filter((one) => one.ref.namespace === ref.namespace);
  if (!isIP(host)) return neighbours.filter((one) => one.ref.name === host);
  const owners = topology.workloads.filter(({ everyPod }) =>
    everyPod.some(({ status, spec }) => status?.podIP === host && !spec?.hostNetwork),
  );
  if (owners.length > 0 || isLocal(host) || engineOnPort(port)) return owners.slice(0, 1);
  // The pod may be gone, and then only a port that no other workload uses can tell.
  const listeners = neighbours.filter(({ template }) =>
    containersOf(template.spec).some(({ ports = [] }) =>
      ports.some(({ containerPort }) => containerPort === port),
    ),
  );
  return listeners.length === 1 && (port ?? 0) > 1024 ? listeners : [];
}

function mentionOf(topology: Topology, client: Workload, text: string, sign: Sign) {
  const addresses = topology.addressesOf(client);
  const mentions = mentionsIn(text)
    .slice(0, 8)
    .map((mention) => ({
      ...mention,
      destination: resolveHost(topology, client.ref.namespace, mention.host),
    }));
  const target = mentions.find(({ isTarget }) => isTarget);
  const known = mentions.find(
    ({ host, destination }) => destination.is === 'service' || addresses.some((one) => one.host === host),
  );
  const likely = mentions.find(
    ({ host, port }) => port !== undefined && (host.includes('.') || isLocal(host)),
  );
  return (sign === 'dns' || sign === 'no-backend' ? (target ?? known) : (known ?? target)) ?? likely;
}

/** Works out what a client was calling from the hosts in its error, else from the driver that speaks and its settings. */
export function targetOf(topology: Topology, client: Workload, text: string, sign: Sign): Target {
  const mention = mentionOf(topology, client, text, sign);
  const named = serviceAt(mention?.destination);
  const engine =
    sign === 'no-backend' && mention
      ? engineOnPort(mention.port)
      : (engineOnPort(mention?.port) ?? engineNamedIn(text));
  const isOfStore = engine !== undefined || isAboutDatabase(text);
  const isSameKind = (one: Address) =>
    engine && one.engine
      ? one.engine === engine
      : isOfStore && one.isDatabase && engine?.isDatabase !== false;
  const fitting = topology.addressesOf(client).filter((one) => {
    if (!mention) return isSameKind(one);
    if (one.host === undefined) return one.port === mention.port;
    return one.host === mention.host || (named !== undefined && serviceAt(one.destination) === named);
  });
  const address = fitting.find(({ port }) => port === mention?.port) ?? fitting[0];
  const destination = mention?.destination ?? address?.destination;
  const service = serviceAt(destination);
  const host =
    mention && !(service && isIP(mention.host)) ? mention.host : (service?.metadata.name ?? address?.host);
  const target = { host, port: mention?.port ?? address?.port, engine, address, destination, service };
  if (service) return { ...target, servers: topology.backendsOf(service) };
  if (host !== undefined)
    return { ...target, servers: serversWithoutService(topology, client, host, target.port) };
  return { ...target, ...(isOfStore ? likelyServers(topology, client, engine) : { servers: [] }) };
}
