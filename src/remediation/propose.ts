import { isDeepStrictEqual } from 'node:util';
import { pathOf } from '../alerts/subject.ts';
import type { Report, Step } from '../diagnosis/report.ts';
import { UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import type { Person } from './access.ts';
import { HOUR_MS, isSameTarget } from './limits.ts';
import { commandLine, type Draft, plan } from './plan.ts';
import { isInEvidence, validate, type ValidStep } from './policy.ts';
import { isOpen, isWaiting, type PlannedStep, type Proposal, titleOf } from './proposal.ts';
import { explain, type Workbench } from './workbench.ts';

export interface Request {
  incidentId: string;
  cluster: string;
  steps: Step[];
  /** Why, in a sentence. */
  reason: string;
  origin: { kind: 'rules' | 'model'; report: Report } | { kind: 'person'; person: Person };
  /** The matched runbook's `actions`. They can only narrow what is allowed. */
  onlyActions?: readonly string[];
  undoes?: string;
}

export type Proposed =
  | { status: 'proposed' | 'duplicate'; proposal: Proposal }
  | { status: 'refused'; reason: string; message: string; command?: string };

const MAX_STEPS = 5;

/** Checks that this origin may ask for these steps. */
async function authorise({ access, incidents }: Workbench, request: Request, steps: Step[]): Promise<void> {
  const { cluster, origin, onlyActions } = request;
  const incident = await incidents.get(request.incidentId);
  if (!incident || (origin.kind !== 'person' && incident.state !== 'open')) {
    throw new UserError('incident-closed', 'the incident is closed');
  }
  if (incident.subject.cluster !== cluster)
    throw new UserError('other-cluster', 'the incident is in another cluster');
  for (const { action, target } of steps) {
    if (onlyActions && !onlyActions.includes(action)) {
      throw new UserError('runbook-forbids', `the runbook does not list ${action}`);
    }
    if (origin.kind === 'person') {
      const decision = await access.check(origin.person, 'responder', {
        cluster,
        namespace: target.namespace,
      });
      if (!decision.allowed) throw new UserError(decision.reason, decision.message);
    } else if (origin.report.subject.cluster !== cluster || !isInEvidence(origin.report, target)) {
      throw new UserError(
        'not-in-evidence',
        `${pathOf(target)} is not in the evidence; a person can use /triage run`,
      );
    }
  }
}

/** Whether `earlier` makes a card for `steps` needless. */
function isRepeat(earlier: Proposal, origin: Draft['origin'], steps: PlannedStep[], now: number): boolean {
  const pairs = (alike: (theirs: PlannedStep, ours: PlannedStep) => boolean) =>
    earlier.steps.length === steps.length &&
    earlier.steps.every((theirs, index) => {
      const ours = steps[index];
      return ours?.action === theirs.action && isSameTarget(theirs, ours) && alike(theirs, ours);
    });
  const isSame = pairs((a, b) => a.fingerprint === b.fingerprint && isDeepStrictEqual(a.params, b.params));
  if (origin === 'person') return isWaiting(earlier) && isSame;
  // Triage runs again while a fix takes hold, and would then offer to roll back the rollback.
  if (isOpen(earlier)) return pairs(() => true);
  const isRecent = earlier.state !== 'withdrawn' && (earlier.endedAt ?? now) > now - HOUR_MS;
  return isRecent && pairs((a, b) => b.fingerprint === a.fingerprint || b.fingerprint === a.result);
}

async function refuse(
  { store }: Workbench,
  draft: Draft,
  steps: Step[],
  error: unknown,
  command?: string,
): Promise<Proposed> {
  const reason = error instanceof UserError ? error.code : 'preview-failed';
  const why = explain(error);
  const { incidentId: incident, cluster, proposedBy: by = draft.origin } = draft;
  await store.record({ event: 'not-proposed', by, incident, cluster, steps, detail: `${reason}: ${why}` });
  return { status: 'refused', reason, message: `${why}.`, command };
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
    // Only a fix that Greenlight lacks the right to make is worth making by hand.
    const isWorthIt =
      error instanceof UserError && /^(not-allowed|out-of-bounds|forbidden)$/.test(error.code);
    const lines = valid.map(({ step, action }) =>
      commandLine(config, draft.cluster, action.command?.(step.target, step.params)),
    );
    const command = isWorthIt && !lines.includes(undefined) ? lines.join('\n') : undefined;
    return refuse(
      bench,
      draft,
      valid.map(({ step }) => step),
      error,
      command,
    );
  }

  let repeated: Proposal | undefined;
  const change = await store.transact(async (now) => {
    const siblings = (await store.forIncident(draft.incidentId)).filter(({ id }) => id !== replacing);
    repeated = siblings.findLast((earlier) =>
      isRepeat(earlier, replacing ? 'person' : draft.origin, planned.steps, now),
    );
    if (repeated) return undefined;
    const next: Proposal = {
      ...planned,
      state: 'pending',
      approvals: [],
      createdAt: now,
      expiresAt: now + config.gate.expiry,
    };
    return { event: 'proposed', by: draft.proposedBy ?? draft.origin, detail: titleOf(next), next };
  });
  await store.trimAudit();
  if (change) return { status: 'proposed', proposal: change.next };
  if (repeated) return { status: 'duplicate', proposal: repeated };
  throw new Error('the proposal was neither stored nor a repeat');
}

/** The one way into the gate, for the rules, the model and people alike. Nothing in `request` is trusted. */
export async function propose(bench: Workbench, request: Request): Promise<Proposed> {
  const { incidentId, cluster, origin, undoes } = request;
  const reason = clip(redact(request.reason), 500);
  const proposedBy = origin.kind === 'person' ? origin.person.userId : undefined;
  const draft: Draft = { incidentId, cluster, reason, origin: origin.kind, proposedBy, undoes };
  let valid: ValidStep[] = [];
  try {
    if (request.steps.length === 0 || request.steps.length > MAX_STEPS) {
      throw new UserError('step-count', `a proposal has 1 to ${MAX_STEPS} steps`);
    }
    valid = request.steps.map((step) => validate(bench.catalogue, step));
    await authorise(
      bench,
      request,
      valid.map(({ step }) => step),
    );
  } catch (error) {
    return refuse(
      bench,
      draft,
      valid.map(({ step }) => step),
      error,
    );
  }
  return offer(bench, draft, valid);
}
