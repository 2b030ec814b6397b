import { withDeadline } from '../platform/deadline.ts';
import type { Decision, Person } from './access.ts';
import { frozenLimit, limitOn } from './limits.ts';
import type { Proposed } from './offer.ts';
import { isRenewable, isWaiting, type Proposal, titleOf, undoSteps } from './proposal.ts';
import { propose } from './propose.ts';
import type { Change } from './store.ts';
import { lapse, stop } from './transitions.ts';
import type { Workbench } from './workbench.ts';

export interface Refusal {
  reason: string;
  /** For the person alone. */
  message: string;
}

/** Nothing when it was done. */
export type Answer = Refusal | undefined;

export type Verdict = Change & { refusal?: Refusal };

const GONE: Refusal = { reason: 'unknown-proposal', message: 'Greenlight has no record of that proposal.' };

const tooLate = ({ state }: Proposal): Refusal => ({
  reason: 'not-pending',
  message: /^(rejected|expired|withdrawn|stale|blocked)$/.test(state)
    ? `That proposal is ${state}.`
    : 'That proposal has already been approved.',
});

/** Changes nothing, and records what the person tried and why they were refused. */
export const refusedTo = (verb: string, { userId }: Person, refusal: Refusal): Verdict => ({
  event: 'refused',
  by: userId,
  detail: `${verb}: ${refusal.reason}: ${refusal.message}`,
  refusal,
});

function refused(
  { id, incidentId, cluster }: Proposal,
  verb: string,
  person: Person,
  refusal: Refusal,
): Verdict {
  return { ...refusedTo(verb, person, refusal), proposal: id, incident: incidentId, cluster };
}

/** An approver must hold the role for every step. */
export async function mayApprove(
  { access }: Workbench,
  proposal: Proposal,
  person: Person,
  fresh = false,
): Promise<Decision> {
  for (const namespace of new Set(proposal.steps.map((step) => step.target.namespace))) {
    const decision = await access.check(
      person,
      'approver',
      { cluster: proposal.cluster, namespace },
      { fresh },
    );
    if (!decision.allowed) return decision;
  }
  return { allowed: true };
}

/** Why a proposal may not start now. Call it inside a transaction. */
export async function currentLimit({ store, config }: Workbench, proposal: Proposal, now: number) {
  const freeze = await store.frozen();
  if (freeze) return frozenLimit(freeze);
  return proposal.startedAt === undefined
    ? limitOn(proposal, await store.started(), config.gate, now)
    : undefined;
}

/** Applies an approver's click. One that cannot be recorded in time never takes effect later. */
function click(
  bench: Workbench,
  verb: 'approve' | 'reject',
  id: string,
  person: Person,
  decide: (proposal: Proposal, now: number) => Verdict | Promise<Verdict>,
): Promise<Answer> {
  const { store, incidents, config } = bench;
  return withDeadline(config.gate.timeout, async (signal) => {
    const seen = await store.get(id);
    if (!seen) {
      await store.record({ event: 'refused', by: person.userId, detail: `${verb}: ${GONE.reason}` });
      return GONE;
    }
    const role = await mayApprove(bench, seen, person);
    const verdict = await store.update(id, async (proposal, now): Promise<Verdict> => {
      signal.throwIfAborted();
      if (!role.allowed) return refused(proposal, verb, person, role);
      const lapsed = lapse(proposal, await incidents.get(proposal.incidentId), now);
      return lapsed?.next ? { ...lapsed, refusal: tooLate(lapsed.next) } : decide(proposal, now);
    });
    return verdict ? verdict.refusal : GONE;
  });
}

export const approve = (bench: Workbench, id: string, person: Person) =>
  click(bench, 'approve', id, person, async (proposal, now) => {
    const refuse = (refusal: Refusal) => refused(proposal, 'approve', person, refusal);
    if (proposal.state !== 'pending') return refuse(tooLate(proposal));
    if (proposal.approvals.some(({ userId }) => userId === person.userId)) {
      return refuse({
        reason: 'same-person',
        message: 'You have approved this. It needs someone else as well.',
      });
    }
    // Refused now rather than queued, so that no change fires by surprise when the limit lifts.
    const limit = await currentLimit(bench, proposal, now);
    if (limit) return refuse(limit);
    const approvals = [...proposal.approvals, { ...person, at: now }];
    const state = approvals.length >= proposal.needs ? 'approved' : 'pending';
    const detail = `${approvals.length} of ${proposal.needs}`;
    return { event: 'approved', by: person.userId, detail, next: { ...proposal, approvals, state } };
  });

export const reject = (bench: Workbench, id: string, person: Person) =>
  click(bench, 'reject', id, person, (proposal, now) =>
    isWaiting(proposal)
      ? { ...stop({ ...proposal, decidedBy: person.userId }, 'rejected', now), by: person.userId }
      : refused(proposal, 'reject', person, tooLate(proposal)),
  );

/** Proposes the reverse of a proposal that ran, or the same again of one that never did. Both need approval. */
export async function followUp(
  bench: Workbench,
  how: 'undo' | 'renew',
  id: string,
  person: Person,
): Promise<Proposed> {
  const earlier = await bench.store.get(id);
  if (!earlier) return { status: 'refused', ...GONE };
  const { incidentId, cluster } = earlier;
  const request =
    how === 'undo'
      ? { steps: undoSteps(earlier), reason: `Undoes: ${titleOf(earlier)}.`, undoes: id }
      : { steps: isRenewable(earlier) ? earlier.steps : [], reason: earlier.reason, undoes: earlier.undoes };
  if (request.steps.length === 0) {
    return { status: 'refused', reason: 'not-offered', message: `there is nothing to ${how}.` };
  }
  return propose(bench, { ...request, incidentId, cluster, origin: { kind: 'person', person } });
}
