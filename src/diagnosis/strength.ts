import { timeOf } from '../evidence/kubernetes/objects.ts';
import { mentionsIn } from '../evidence/logs/mentions.ts';
import type { Pattern } from '../evidence/logs/patterns.ts';
import { hasStarted, type Sign } from '../evidence/logs/signs.ts';
import { engineNamedIn, engineOnPort, isAboutDatabase } from './engines.ts';
import { MINUTE, type Run } from './runs.ts';

/** `fatal` comes from a container that is down. `faint` has stopped, happened once, or long predates the alert. */
export type Strength = 'fatal' | 'live' | 'faint';

interface Log {
  previous: boolean;
  patterns: Pattern[];
}

/** The request never reached a server. */
export const isConnectFailure = ({ sign }: { sign: Sign }): boolean =>
  sign === 'unreachable' || sign === 'dns' || sign === 'no-backend';

/** Whether a later line shows that the error is over: the program started after all, or got through to that server. */
export function isOvercome({ text: error }: Pattern, later: Pattern[]): boolean {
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
function hasCeased({ first = 0, last = 0, count }: Pattern, { patterns }: Log): boolean {
  const silence = Math.max(...patterns.map((other) => other.last ?? 0)) - last;
  return count >= 5 && last - first > 5000 && silence > Math.max(MINUTE / 2, (20 * (last - first)) / count);
}

export function strengthOf(
  log: Log,
  run: Run | undefined,
  { pattern, sign, count }: { pattern: Pattern; sign: Sign; count: number },
  { now, since }: { now: number; since: number },
): Strength | undefined {
  const { first = now, last = now } = pattern;
  // A probe may call a container ready between two crashes, as when a sidecar answers in its place.
  const hasCrashed = run?.state === 'recovered' && ![0, 137, 143].includes(run.ending?.exitCode ?? 0);
  if (log.previous) return run?.state === 'failing' || hasCrashed ? 'fatal' : undefined;
  if (run?.state === 'failing' && !run.status.state?.running) return 'fatal';
  if (hasCrashed && last > now - 2 * MINUTE) return 'fatal';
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
