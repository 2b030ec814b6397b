import { isIP } from 'node:net';
import type { Pod, Service } from '../evidence/kubernetes/objects.ts';
import type { Pattern } from '../evidence/logs/patterns.ts';
import { isRecovery, type Mention, mentionsIn, type Sign, signIn } from '../evidence/logs/signs.ts';
import { type Address, type Destination, resolveHost } from './addresses.ts';
import { type Engine, engineNamedIn, engineOf, engineOnPort, isAboutDatabase } from './engines.ts';
import { MINUTE, runsOf } from './runs.ts';
import type { Topology } from './topology.ts';
import type { Workload } from './workloads.ts';

/** One container's log, reduced to patterns. */
export interface ContainerLog {
  pod: Pod;
  container: string;
  /** Of the run before the current one. */
  previous: boolean;
  patterns: Pattern[];
  /** The LogQL that gave it, when it came from Loki. */
  query?: string;
}

/** What an error is about, as far as that can be worked out. */
interface Target extends Partial<Mention> {
  engine?: Engine;
  /** The client's setting that points there. */
  address?: Address;
  destination?: Destination;
  service?: Service;
  servers: Workload[];
  /** The error named no host, and more than one server could be meant. */
  isGuess?: boolean;
}

/** A known kind of error in a workload's log. */
export interface Complaint extends Target {
  workload: Workload;
  log: ContainerLog;
  pattern: Pattern;
  sign: Sign;
  /** `fatal` comes from a container that is down. `faint` has stopped, happened once, or long predates the alert. */
  strength: 'fatal' | 'live' | 'faint';
}

const ABOUT_OTHERS = new Set<Sign>([
  'auth',
  'exhausted',
  'read-only',
  'dns',
  'no-backend',
  'unreachable',
  'pool',
]);
/** In these the host is the client's own, as the server saw it. */
const NAMES_CLIENT = /'@'[^']*'|for host "[^"]*"|client: [\d.]+|host: "[^"]*"|[\d.]+:\d+->/g;
const STRENGTHS = ['fatal', 'live', 'faint'];

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** With the host in a Secret, the server is the one of that engine whose name is most like the client's or its Secret's. */
function likelyServers(
  topology: Topology,
  client: Workload,
  engine?: Engine,
): Pick<Target, 'servers' | 'isGuess'> {
  const secrets = (client.template.spec?.containers ?? []).flatMap(({ env = [], envFrom = [] }) => [
    ...envFrom.map(({ secretRef }) => secretRef?.name),
    ...env.map(({ valueFrom }) => valueFrom?.secretKeyRef?.name),
  ]);
  const likeness = ({ ref }: Workload) =>
    Math.max(...[client.ref.name, ...secrets].map((name) => sharedPrefix(name ?? '', ref.name)));
  const [best, second] = topology.workloads
    .filter((workload) => workload.ref.namespace === client.ref.namespace)
    .filter((workload) => (engine ? engineOf(workload) === engine : engineOf(workload)?.isDatabase))
    .sort((a, b) => likeness(b) - likeness(a));
  return { servers: best ? [best] : [], isGuess: best && second && likeness(best) === likeness(second) };
}

function targetOf(topology: Topology, workload: Workload, text: string): Target {
  const addresses = topology.addressesOf(workload);
  const mentions = mentionsIn(text.replace(NAMES_CLIENT, ''))
    .slice(0, 8)
    .map((mention) => ({
      ...mention,
      destination: resolveHost(topology, workload.ref.namespace, mention.host),
    }));
  const mention =
    mentions.find(
      ({ host, destination }) => destination.is === 'service' || addresses.some((one) => one.host === host),
    ) ?? mentions[0];
  const engine = engineOnPort(mention?.port) ?? engineNamedIn(text);
  const isOfStore = engine !== undefined || isAboutDatabase(text);
  const serviceAt = (destination?: Destination) =>
    destination?.is === 'service' ? destination.service : undefined;
  const named = serviceAt(mention?.destination);

  const fitting = addresses.filter((one) => {
    if (mention)
      return one.host === mention.host || (named !== undefined && serviceAt(one.destination) === named);
    return engine && one.engine
      ? one.engine === engine
      : isOfStore && one.isDatabase && engine?.isDatabase !== false;
  });
  const address = fitting.find(({ port }) => port === mention?.port) ?? fitting[0];
  const destination = mention?.destination ?? address?.destination;
  const service = serviceAt(destination);
  const host =
    mention && !(service && isIP(mention.host)) ? mention.host : (service?.metadata.name ?? address?.host);
  const target = { host, port: mention?.port ?? address?.port, engine, address, destination, service };
  if (service) return { ...target, servers: topology.backendsOf(service) };
  if (host === undefined && isOfStore) return { ...target, ...likelyServers(topology, workload, engine) };
  const pod =
    host !== undefined && isIP(host)
      ? topology.all('Pod').find(({ status }) => status?.podIP === host)
      : undefined;
  const owner = pod && topology.workloadOf(pod);
  return { ...target, servers: owner ? [owner] : [] };
}

function strengthOf(
  log: ContainerLog,
  pattern: Pattern,
  now: number,
  since: number,
): Complaint['strength'] | undefined {
  const run = runsOf(log.pod, now).find(({ container }) => container.name === log.container);
  const { first = now, last = now, count } = pattern;
  if (log.previous) return run?.state === 'failing' ? 'fatal' : undefined;
  if (run?.state === 'failing' && !run.status.state?.running) return 'fatal';
  if (last < Math.min(now - 15 * MINUTE, since - 5 * MINUTE)) return undefined;
  const isOver = log.patterns.some(
    (later) => later.level === 'info' && (later.last ?? 0) > last && isRecovery(later.text),
  );
  if (isOver) return 'faint';
  if (run && !run.status.ready) return run.status.state?.terminated ? undefined : 'fatal';
  const isChronic = first < since - 45 * MINUTE;
  return isChronic || last < now - 10 * MINUTE || count < 2 ? 'faint' : 'live';
}

/** The known errors in logs, each with what it is about. The strongest come first. */
export function complaintsIn(topology: Topology, logs: readonly ContainerLog[], since: number): Complaint[] {
  const complaints = logs.flatMap((log) =>
    log.patterns.flatMap((pattern): Complaint[] => {
      const workload = topology.workloadOf(log.pod);
      const sign = signIn(pattern.text);
      const strength = sign && strengthOf(log, pattern, topology.now, since);
      if (!workload || !sign || !strength) return [];
      const found = { workload, log, pattern, sign, strength };
      if (!ABOUT_OTHERS.has(sign)) return [{ ...found, servers: [] }];
      const engine = engineOf(workload);
      // A database logs the logins that it refuses, and those are its clients' trouble.
      if (engine && sign === 'auth') return [];
      if (engine && sign === 'exhausted') return [{ ...found, engine, servers: [workload] }];
      return [{ ...found, ...targetOf(topology, workload, pattern.text) }];
    }),
  );
  return complaints.sort(
    (a, b) =>
      STRENGTHS.indexOf(a.strength) - STRENGTHS.indexOf(b.strength) || b.pattern.count - a.pattern.count,
  );
}

export const isStrong = ({ strength }: Complaint): boolean => strength !== 'faint';

/** The request never reached a server. */
export const isConnectFailure = ({ sign }: Complaint): boolean =>
  sign === 'unreachable' || sign === 'dns' || sign === 'no-backend';
