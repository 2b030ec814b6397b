import { type Pod, timeOf } from '../evidence/kubernetes/objects.ts';
import { mentionsIn } from '../evidence/logs/mentions.ts';
import type { Pattern } from '../evidence/logs/patterns.ts';
import { hasConnected, hasStarted, isRelayed, type Sign, signIn } from '../evidence/logs/signs.ts';
import { isLocal } from './addresses.ts';
import { engineNamedIn, engineOf, engineOnPort, isAboutDatabase } from './engines.ts';
import { isMeshProxy, MINUTE, type Run, runsOf } from './runs.ts';
import { type Target, targetOf } from './targets.ts';
import { indexOf, type Topology } from './topology.ts';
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

/** A known kind of error in a workload's log. */
export interface Complaint extends Target {
  workload: Workload;
  log: ContainerLog;
  pattern: Pattern;
  sign: Sign;
  /** `fatal` comes from a container that is down. `faint` has stopped, happened once, or long predates the alert. */
  strength: 'fatal' | 'live' | 'faint';
  /** It came in the reply of another service: evidence of a fault, but not of one in this workload. */
  isRelayed: boolean;
}

const ABOUT_OTHERS = new Set<Sign>([
  'auth',
  'exhausted',
  'read-only',
  'dns',
  'no-backend',
  'unreachable',
  'pool',
  'slow',
]);
const ACCESS_LOG = /^\[[^\]]+\] "|"response_flags"/;
const MAX_FOR_EACH_LOG = 20;
const STRENGTHS = ['fatal', 'live', 'faint'];

export const isStrong = ({ strength }: Complaint): boolean => strength !== 'faint';

/** The request never reached a server. */
export const isConnectFailure = ({ sign }: Pick<Complaint, 'sign'>): boolean =>
  sign === 'unreachable' || sign === 'dns' || sign === 'no-backend';

/** Whether a later line shows that the error is over: the program started after all, or got through to that server. */
function isOvercome({ text: error }: Pattern, later: Pattern[]): boolean {
  if (later.length === 0) return false;
  const kindOf = (text: string) => {
    const engine = engineNamedIn(text) ?? engineOnPort(mentionsIn(text)[0]?.port);
    return (engine?.isDatabase ?? isAboutDatabase(text)) ? 'database' : engine?.name;
  };
  const kind = kindOf(error);
  const isSameServer = (text: string) =>
    kind ? kindOf(text) === kind : mentionsIn(error).some(({ host }) => text.includes(host));
  return later.some(({ text }) => hasStarted(text) || isSameServer(text));
}

/** It came thick and fast, and the log has since gone on without it for far longer than the gaps were. */
function hasCeased({ first = 0, last = 0, count }: Pattern, { patterns }: ContainerLog): boolean {
  const silence = Math.max(...patterns.map((other) => other.last ?? 0)) - last;
  return count >= 5 && last - first > 5000 && silence > Math.max(MINUTE / 2, (20 * (last - first)) / count);
}

function strengthOf(
  log: ContainerLog,
  run: Run | undefined,
  { pattern, sign, count }: { pattern: Pattern; sign: Sign; count: number },
  { now, since }: { now: number; since: number },
): Complaint['strength'] | undefined {
  const { first = now, last = now } = pattern;
  if (log.previous) return run?.state === 'failing' ? 'fatal' : undefined;
  if (run?.state === 'failing' && !run.status.state?.running) return 'fatal';
  if (last < Math.min(now - 15 * MINUTE, since - 5 * MINUTE)) return undefined;
  if (run?.status.state?.terminated) return undefined;
  if (run && !run.status.ready) {
    const isStarting =
      run.state === 'steady' && now - timeOf(run.status.state?.running?.startedAt) < MINUTE / 2;
    return isStarting && isConnectFailure({ sign }) ? 'faint' : 'fatal';
  }
  const isChronic = first < since - 45 * MINUTE;
  const isOld = last < Math.min(now - 10 * MINUTE, since - 2 * MINUTE);
  const hasStopped =
    isOld || (isConnectFailure({ sign }) && (last < since - 3 * MINUTE || hasCeased(pattern, log)));
  // One Java stack trace can be most of what was read of a log, and a server's refusal is no hiccup.
  const isLastWord =
    !isConnectFailure({ sign }) &&
    pattern.text.includes('\n') &&
    log.patterns.every(({ position }) => position < pattern.position + 3);
  return isChronic || hasStopped || (count < 2 && !isLastWord) ? 'faint' : 'live';
}

/** What a complaint is about, or nothing when it is the routine chatter of a server or a sidecar. */
function subjectOf(topology: Topology, found: Omit<Complaint, keyof Target>, run?: Run): Target | undefined {
  const { workload, log, pattern, sign, strength } = found;
  if (!ABOUT_OTHERS.has(sign)) return { servers: [] };
  const isMain =
    run === undefined || run.container === log.pod.spec?.containers.find((one) => !isMeshProxy(one));
  const engine = engineOf(workload);
  if (engine && !isConnectFailure(found) && (engineNamedIn(pattern.text) ?? engine) === engine) {
    // A server logs the logins that it refuses and the queries that it cancels. Those are its clients' trouble.
    return isMain && (sign === 'exhausted' || sign === 'read-only')
      ? { engine, servers: [workload] }
      : undefined;
  }
  const target = targetOf(topology, workload, pattern.text, sign);
  const isAboutItself =
    target.servers.includes(workload) ||
    target.host === log.pod.metadata.name ||
    pattern.text.includes('inbound|');
  if (isAboutItself && (sign !== 'dns' || strength !== 'fatal')) return undefined;
  if (isLocal(target.host) && !isMain) return undefined;
  // A proxy that is ready rides out the loss of its control plane.
  if (run && isMeshProxy(run.container) && run.status.ready && !ACCESS_LOG.test(pattern.text))
    return undefined;
  return target;
}

function complaintsOf(
  topology: Topology,
  log: ContainerLog,
  siblings: ContainerLog[],
  since: number,
): Complaint[] {
  const workload = topology.workloadOf(log.pod);
  const signs = log.patterns
    .flatMap((pattern) => {
      const sign = signIn(pattern.text);
      return sign ? [{ pattern, sign }] : [];
    })
    .slice(0, MAX_FOR_EACH_LOG);
  if (!workload || signs.length === 0) return [];
  const run = runsOf(log.pod, topology.now).find(({ container }) => container.name === log.container);
  const goodNews = (patterns: Pattern[] = []) =>
    patterns.filter(({ level, text }) => level === 'info' && (hasStarted(text) || hasConnected(text)));
  const own = goodNews(log.patterns);
  // The next run will start as this one did, so only a connection shows that it fares better.
  const next = goodNews(
    siblings.find((one) => log.previous && !one.previous && one.container === log.container)?.patterns,
  ).filter(({ text }) => !hasStarted(text));

  return signs.flatMap(({ pattern, sign }) => {
    const count = signs.reduce((sum, other) => sum + (other.sign === sign ? other.pattern.count : 0), 0);
    const strength = strengthOf(log, run, { pattern, sign, count }, { now: topology.now, since });
    const later = [
      ...own.filter(({ position }) => position > pattern.position),
      ...(ABOUT_OTHERS.has(sign) ? next : []),
    ];
    if (
      !strength ||
      isOvercome(pattern, ABOUT_OTHERS.has(sign) ? later : later.filter(({ text }) => hasStarted(text)))
    )
      return [];
    const found = { workload, log, pattern, sign, strength, isRelayed: isRelayed(pattern.text) };
    const target = subjectOf(topology, found, run);
    return target ? [{ ...found, ...target }] : [];
  });
}

/** The known errors in logs that are not over, each with what it is about. The strongest come first. */
export function complaintsIn(topology: Topology, logs: readonly ContainerLog[], since: number): Complaint[] {
  const logsOf = indexOf(logs.map((log) => [log.pod, log]));
  return logs
    .flatMap((log) => complaintsOf(topology, log, logsOf(log.pod), since))
    .sort(
      (a, b) =>
        STRENGTHS.indexOf(a.strength) - STRENGTHS.indexOf(b.strength) || b.pattern.count - a.pattern.count,
    );
}
