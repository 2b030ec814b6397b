import type { Incident } from '../incidents/incident.ts';
import { count, formatDuration } from '../platform/text.ts';
import type { Progress } from './actions/action.ts';
import { isSameTarget } from './limits.ts';
import type { PlannedStep, Proposal } from './proposal.ts';
import { explain, type Workbench } from './workbench.ts';

interface Check extends Progress {
  /** Replicas that were available before the change. */
  before?: number;
}

/** Often at first, when most rollouts finish, and seldom later. */
export const pollDelay = (elapsed: number) => Math.min(10_000, Math.max(250, elapsed / 10));

/** The success check of a step, if its action has one. */
export function checkStep(
  bench: Workbench,
  proposal: Proposal,
  entry: [number, PlannedStep],
): Promise<Progress | undefined> {
  return bench
    .withAction(proposal, entry, async (action, context) => action.check?.(context, entry[1]))
    .catch((error: unknown) => ({
      status: 'pending',
      detail: `The cluster could not be read: ${explain(error)}.`,
    }));
}

function alertsOf(incident?: Incident): string {
  if (!incident || incident.alerts === 0) return '';
  if (incident.firing > 0)
    return `${count(incident.firing, 'alert')} still ${incident.firing === 1 ? 'fires' : 'fire'}.`;
  if (incident.resolvedBy) return 'The incident was resolved by hand.';
  return incident.state === 'stale' ? 'The incident went stale.' : 'The alerts have resolved.';
}

/** Nothing, while it is too early to say. */
function verdictOn(
  checks: Check[],
  firing: { before: number; now: number },
  isOver: boolean,
): Proposal['verdict'] {
  if (checks.every(({ status }) => status === 'ok') && firing.now === 0) return 'recovered';
  if (!isOver && !checks.some(({ status }) => status === 'failed')) return undefined;
  const hasFewer = checks.some(
    ({ status, available = Infinity, before = 0 }) => status !== 'ok' && available < before,
  );
  return hasFewer || firing.now > firing.before ? 'worse' : 'not-recovered';
}

/** Follows the rollout and the alerts after a change. Resolves to the milliseconds until the next look. */
export async function watch(bench: Workbench, proposal: Proposal): Promise<number> {
  const { store, config, incidents } = bench;
  const { steps } = proposal;
  const checks: Check[] = [];
  for (const [index, step] of steps.entries()) {
    const onTarget = steps.filter((other) => isSameTarget(other, step));
    const progress = onTarget.at(-1) === step ? await checkStep(bench, proposal, [index, step]) : undefined;
    if (progress) checks.push({ ...progress, before: step.available });
  }
  const incident = await incidents.get(proposal.incidentId);
  const elapsed = (await store.now()) - (proposal.endedAt ?? 0);
  const firing = { before: proposal.firing ?? 0, now: incident?.firing ?? 0 };
  // A silenced alert never reports its end, so there is nothing to wait for.
  const isWatched =
    steps.some((step) => step.action !== 'silence') && (checks.length > 0 || firing.before > 0);
  const isOver = elapsed >= config.gate.watch;
  const verdict = isWatched ? verdictOn(checks, firing, isOver) : undefined;
  const findings = [...new Set(checks.map(({ detail }) => detail)), alertsOf(incident)].join(' ').trim();

  if (isWatched && !verdict) {
    if (proposal.note === undefined && checks.length > 0 && checks.every(({ status }) => status === 'ok')) {
      await store.update(proposal.id, (current) =>
        current.state === 'watching'
          ? { event: 'checked', detail: findings, next: { ...current, note: findings } }
          : undefined,
      );
    }
    return Math.min(pollDelay(elapsed), config.gate.watch - elapsed);
  }
  const note = verdict && (isOver ? `After ${formatDuration(config.gate.watch)}: ${findings}` : findings);
  // Where nothing was known to be broken, nothing has recovered.
  const wasWell = proposal.origin === 'person' && firing.before === 0;
  const ending = verdict === 'recovered' && wasWell ? undefined : verdict;
  await store.update(proposal.id, (current) =>
    current.state === 'watching'
      ? { event: ending ?? 'done', detail: note, next: { ...current, state: 'done', verdict: ending, note } }
      : undefined,
  );
  return 0;
}
