import type { Pod } from '../evidence/kubernetes/objects.ts';
import type { Pattern } from '../evidence/logs/patterns.ts';
import { hasConnected, hasStarted, isRelayed, type Sign, signIn } from '../evidence/logs/signs.ts';
import { isLocal } from './addresses.ts';
import { engineNamedIn, engineOf } from './engines.ts';
import { isMeshProxy, mainContainerOf, type Run, runsOf } from './runs.ts';
import { isConnectFailure, isOvercome, type Strength, strengthOf } from './strength.ts';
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
  strength: Strength;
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

/** What a complaint is about, or nothing when it is the routine chatter of a server or a sidecar. */
function subjectOf(topology: Topology, found: Omit<Complaint, keyof Target>, run?: Run): Target | undefined {
  const { workload, log, pattern, sign, strength } = found;
  if (!ABOUT_OTHERS.has(sign)) return { servers: [] };
  const isMain = run === undefined || run.container === mainContainerOf(log.pod);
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
  // If this run started and then failed, the next one's start proves nothing.
  const next = goodNews(
    siblings.find((one) => log.previous && !one.previous && one.container === log.container)?.patterns,
  ).filter(({ text }) => !hasStarted(text) || !own.some((one) => hasStarted(one.text)));

  return signs.flatMap(({ pattern, sign }) => {
    const count = signs.reduce((sum, other) => sum + (other.sign === sign ? other.pattern.count : 0), 0);
    const strength = strengthOf(log, run, { pattern, sign, count }, { now: topology.now, since });
    const later = [...own.filter(({ position }) => position > pattern.position), ...next];
    const isOver = ABOUT_OTHERS.has(sign)
      ? isOvercome(pattern, later)
      : later.some(({ text }) => hasStarted(text));
    // Many programs start without their database, so only a connection shows that a refused login now works.
    const isInDoubt = sign === 'auth' && !log.previous && !later.some(({ text }) => hasConnected(text));
    if (!strength || (isOver && !isInDoubt)) return [];
    const found = {
      workload,
      log,
      pattern,
      sign,
      strength: isOver ? 'faint' : strength,
      isRelayed: isRelayed(pattern.text),
    };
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
