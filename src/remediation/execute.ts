import { withDeadline } from '../platform/deadline.ts';
import { UserError } from '../platform/errors.ts';
import { type Outcome, type Prepared, TargetChanged } from './actions/action.ts';
import { currentLimit, mayApprove } from './decide.ts';
import { offer } from './offer.ts';
import { approvalsFor, validate } from './policy.ts';
import type { PlannedStep, Proposal } from './proposal.ts';
import { interrupt } from './recover.ts';
import { lapse, settle, stop, withStep } from './transitions.ts';
import { explain, type Workbench } from './workbench.ts';

type Entry = [index: number, step: PlannedStep];

const isDue = ({ state, steps }: Proposal, index: number) =>
  (state === 'approved' || state === 'running') && steps[index]?.state === 'waiting';

/** Asks again, of today's config and Slack's groups, all that was asked when it was proposed and approved. */
async function reauthorise(bench: Workbench, proposal: Proposal): Promise<void> {
  const { allow } = bench.config;
  const asked = proposal.steps.map((step) =>
    approvalsFor(allow, proposal.cluster, validate(bench.catalogue, step)),
  );
  const needs = Math.max(proposal.needs, ...asked);
  const decisions = await Promise.all(
    proposal.approvals.map((person) => mayApprove(bench, proposal, person, true)),
  );
  if (decisions.filter((decision) => decision.allowed).length >= needs) return;
  const denial = decisions.find((decision) => !decision.allowed);
  const why = denial ? `an approval no longer counts. ${denial.message}` : `it now needs ${needs} approvals`;
  throw new UserError('approvals-lapsed', why);
}

async function prepareAgain(bench: Workbench, proposal: Proposal, entry: Entry): Promise<Prepared> {
  const [, step] = entry;
  const prepared = await bench.withAction(proposal, entry, (action, context, params) =>
    action.prepare(context, params),
  );
  if (prepared.fingerprint !== step.fingerprint || prepared.basis !== step.basis)
    throw new TargetChanged(step.target);
  return prepared;
}

/** Offers the remaining steps afresh, with a new preview and no approvals. Resolves to a note for the old card. */
async function replace(bench: Workbench, proposal: Proposal, index: number, error: unknown): Promise<string> {
  const { id, incidentId, cluster, reason, origin, proposedBy, undoes } = proposal;
  const steps = proposal.steps.slice(index).map((step) => validate(bench.catalogue, step));
  const fresh = await offer(bench, { incidentId, cluster, reason, origin, proposedBy, undoes }, steps, id);
  const sequel =
    fresh.status === 'refused' ? `It cannot be offered again: ${fresh.message}` : 'A fresh proposal follows.';
  return `${explain(error)}. ${sequel}`;
}

/** Whether an error while previewing again means that the target is not what it was. */
const isStale = (error: unknown) =>
  error instanceof UserError && /^(target-changed|not-found|no-revision|paused)$/.test(error.code);

/** Marks the step as running, if nothing has come in its way. Only the one caller that succeeds may write. */
async function claim(bench: Workbench, id: string, [index, step]: Entry, prepared: Prepared, ms: number) {
  const change = await bench.store.update(id, async (proposal, now) => {
    if (!isDue(proposal, index)) return undefined;
    const incident = await bench.incidents.get(proposal.incidentId);
    const limit = await currentLimit(bench, proposal, now);
    const stopped =
      lapse(proposal, incident, now) ?? (limit && stop(proposal, 'blocked', now, limit.message));
    if (stopped) return stopped;
    const { expected, result, undo, available } = prepared;
    const settlesAt = now + ms + bench.config.failover;
    const { startedAt = now, firing = incident?.firing } = proposal;
    const claimed = withStep(proposal, index, {
      state: 'running',
      settlesAt,
      expected,
      result,
      undo,
      available,
    });
    const detail = `approved by ${proposal.approvals.map(({ userId }) => userId).join(' and ')}`;
    return {
      event: 'step-started',
      steps: [step],
      detail,
      next: { ...claimed, state: 'running' as const, startedAt, firing },
    };
  });
  return change?.event === 'step-started';
}

/** Another worker marks the step once it takes this one for dead. From then on this one must not write. */
async function confirm({ store }: Workbench, id: string, index: number): Promise<void> {
  const [proposal, freeze] = await Promise.all([store.get(id), store.frozen()]);
  if (freeze) throw new UserError('frozen', 'changes were frozen');
  if (proposal?.steps[index]?.state !== 'running')
    throw new UserError('claim-lost', 'the worker had stalled');
}

/** Runs one step of an approved proposal: authorise, check the target, claim, write, record. */
export async function execute(bench: Workbench, proposal: Proposal, entry: Entry): Promise<void> {
  const { store, config } = bench;
  const { id } = proposal;
  const [index, step] = entry;

  let prepared: Prepared;
  try {
    await reauthorise(bench, proposal);
    prepared = await prepareAgain(bench, proposal, entry);
  } catch (error) {
    // The change that made the target differ may be this very step, run by another worker meanwhile.
    const latest = await store.get(id);
    if (!latest || !isDue(latest, index)) return;
    const note = isStale(error)
      ? await replace(bench, proposal, index, error)
      : `Checked again, ${explain(error)}.`;
    await store.update(id, (current, now) =>
      isDue(current, index) ? stop(current, isStale(error) ? 'stale' : 'blocked', now, note) : undefined,
    );
    return;
  }

  const ms = config.gate.timeout + (validate(bench.catalogue, step).action.patience?.(config) ?? 0);
  if (!(await claim(bench, id, entry, prepared, ms))) return;

  let outcome: Outcome;
  try {
    outcome = await withDeadline(ms, (signal) =>
      prepared.execute({ signal, confirm: () => confirm(bench, id, index) }),
    );
  } catch (error) {
    if (!(error instanceof UserError))
      return interrupt(bench, id, index, `No clear answer came: ${explain(error)}.`);
    if (error instanceof TargetChanged) {
      const note = await replace(bench, proposal, index, error);
      await store.update(id, (current, now) =>
        current.state === 'running'
          ? stop(withStep(current, index, { state: 'waiting', detail: undefined }), 'stale', now, note)
          : undefined,
      );
      return;
    }
    outcome = { state: 'failed', detail: `Not made: ${explain(error)}.` };
  }
  await store.update(id, (current, now) => settle(current, index, outcome, now));
}
