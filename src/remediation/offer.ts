import { isDeepStrictEqual } from 'node:util';
import { pathOf } from '../alerts/subject.ts';
import { UserError } from '../platform/errors.ts';
import { HOUR_MS, isSameTarget } from './limits.ts';
import { commandLine, type Draft, plan } from './plan.ts';
import type { ValidStep } from './policy.ts';
import {
  isBeforeReopening,
  isOpen,
  isWaiting,
  type PlannedStep,
  type Proposal,
  titleOf,
} from './proposal.ts';
import { explain, type Workbench } from './workbench.ts';
import { isRefused } from './writer.ts';

export type Proposed =
  | { status: 'proposed' | 'duplicate'; proposal: Proposal }
  | { status: 'refused'; reason: string; message: string; command?: string };

/** Whether `earlier` makes a card for `later` needless. */
function isRepeat(
  earlier: Proposal,
  origin: Draft['origin'],
  later: Pick<Proposal, 'steps' | 'reopens'>,
  now: number,
): boolean {
  const { steps } = later;
  const pairs = (alike: (theirs: PlannedStep, ours: PlannedStep) => boolean) =>
    earlier.steps.length === steps.length &&
    earlier.steps.every((theirs, index) => {
      const ours = steps[index];
      return ours?.action === theirs.action && isSameTarget(theirs, ours) && alike(theirs, ours);
    });
  const isSame = pairs((a, b) => a.fingerprint === b.fingerprint && isDeepStrictEqual(a.params, b.params));
  if (origin === 'person') return isWaiting(earlier) && isSame;
  // The fix was made and the incident ended, but the target is no longer as the fix left it: this is a new case.
  const isUndone = pairs(
    (a, b) => a.state === 'done' && a.result !== undefined && b.fingerprint !== a.result,
  );
  if (isUndone && isBeforeReopening(earlier, later)) return false;
  // Triage runs again while a fix takes hold, and would then offer to roll back the rollback.
  if (isOpen(earlier)) return pairs(() => true);
  const isRecent = earlier.state !== 'withdrawn' && (earlier.endedAt ?? now) > now - HOUR_MS;
  return isRecent && pairs((a, b) => b.fingerprint === a.fingerprint || b.fingerprint === a.result);
}

/** One fault can open many incidents. Its fix gets a card in the first, and in that of the target itself. */
async function twinElsewhere(
  { store, incidents }: Workbench,
  ours: Pick<Proposal, 'incidentId' | 'cluster' | 'steps'>,
  now: number,
): Promise<Proposal | undefined> {
  const subject = (await incidents.get(ours.incidentId))?.subject;
  if (ours.steps.some(({ target }) => pathOf(target) === pathOf(subject ?? {}))) return undefined;
  const twins = (await store.pending()).filter(
    (theirs) => theirs.cluster === ours.cluster && isRepeat(theirs, 'person', ours, now),
  );
  return twins.some(({ incidentId }) => incidentId === ours.incidentId) ? undefined : twins[0];
}

/**
 * The command for making a refused fix by hand, when all that Greenlight lacks is the right to make it.
 * Never for the model's fixes: text that steered the model would then steer a person around the gate.
 */
function byHand({ config }: Workbench, draft: Draft, valid: ValidStep[], error: unknown): string | undefined {
  const lacksRight =
    isRefused(error, 403) ||
    (error instanceof UserError && /^(not-allowed|out-of-bounds|forbidden)$/.test(error.code));
  if (!lacksRight || draft.origin === 'model') return undefined;
  const lines = valid.map(({ step, action }) =>
    commandLine(config, draft.cluster, action.command?.(step.target, step.params)),
  );
  return lines.includes(undefined) ? undefined : lines.join('\n');
}

/** Records why there is no proposal. */
export async function refuse(
  bench: Workbench,
  draft: Draft,
  valid: ValidStep[],
  error: unknown,
): Promise<Proposed> {
  const reason = error instanceof UserError ? error.code : 'preview-failed';
  const why = explain(error);
  await bench.store.record({
    event: 'not-proposed',
    by: draft.proposedBy ?? draft.origin,
    incident: draft.incidentId || undefined,
    cluster: draft.cluster,
    steps: valid.map(({ step }) => step),
    detail: `${reason}: ${why}`,
  });
  return { status: 'refused', reason, message: `${why}.`, command: byHand(bench, draft, valid, error) };
}

/** Previews steps that their origin may ask for, and stores the proposal. `replacing` is ignored as a duplicate. */
export async function offer(
  bench: Workbench,
  draft: Draft,
  valid: ValidStep[],
  replacing?: string,
): Promise<Proposed> {
  const { config, store } = bench;
  let planned;
  try {
    planned = await plan(bench, draft, valid);
  } catch (error) {
    return refuse(bench, draft, valid, error);
  }

  const isUnasked = draft.origin !== 'person' && replacing === undefined;
  let twin: Proposal | undefined;
  let repeated: Proposal | undefined;
  const change = await store.transact(async (now) => {
    twin = isUnasked ? await twinElsewhere(bench, planned, now) : undefined;
    if (twin) return undefined;
    const siblings = (await store.forIncident(draft.incidentId)).filter(({ id }) => id !== replacing);
    repeated = siblings.findLast((earlier) =>
      isRepeat(earlier, replacing ? 'person' : draft.origin, planned, now),
    );
    if (repeated) return undefined;
    const expiresAt = now + config.gate.expiry;
    const next: Proposal = { ...planned, state: 'pending', approvals: [], createdAt: now, expiresAt };
    return { event: 'proposed', by: draft.proposedBy ?? draft.origin, detail: titleOf(next), next };
  });
  await store.trimAudit();
  if (change) return { status: 'proposed', proposal: change.next };
  if (twin) {
    const where = `"${titleOf(twin)}" has a card in the thread of incident ${twin.incidentId}`;
    return refuse(bench, draft, valid, new UserError('offered-elsewhere', where));
  }
  if (repeated) return { status: 'duplicate', proposal: repeated };
  throw new Error('the proposal was neither stored nor a repeat');
}
