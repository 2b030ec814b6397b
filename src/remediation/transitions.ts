import type { Incident } from '../incidents/incident.ts';
import { redact } from '../platform/redact.ts';
import type { Outcome } from './actions/action.ts';
import { isSameTarget } from './limits.ts';
import { isWaiting, type PlannedStep, type Proposal } from './proposal.ts';
import type { Change } from './store.ts';

const MAX_OUTPUT = 1500;

/** The end of a program's output, which is where it says what went wrong. */
const tailOf = (text: string) =>
  text.length > MAX_OUTPUT ? `…${text.slice(1 - MAX_OUTPUT).replace(/^[\uDC00-\uDFFF]/, '')}` : text;

const hasChanged = ({ steps }: Proposal) => steps.some((step) => step.state === 'done');

export const withStep = (proposal: Proposal, index: number, fields: Partial<PlannedStep>): Proposal => ({
  ...proposal,
  steps: proposal.steps.map((step, at) => (at === index ? { ...step, ...fields } : step)),
});

/** Ends a proposal before its next step. */
export function stop(
  proposal: Proposal,
  state: 'rejected' | 'expired' | 'withdrawn' | 'stale' | 'blocked',
  now: number,
  note?: string,
): Change {
  const next = { ...proposal, state, note, endedAt: now };
  return { event: state, detail: note, changed: hasChanged(proposal), next };
}

/** Ends a proposal that has not started, if its time is up or its incident has closed since it was made. */
export function lapse(proposal: Proposal, incident: Incident | undefined, now: number): Change | undefined {
  if (!isWaiting(proposal)) return undefined;
  // The rules and the model propose for open incidents only, but one can close during the preview.
  const closedAt = incident?.closedAt;
  if (
    !incident ||
    (closedAt !== undefined && (closedAt > proposal.createdAt || proposal.origin !== 'person'))
  ) {
    return stop(
      proposal,
      'withdrawn',
      now,
      `The incident ${incident?.state === 'resolved' ? 'resolved' : 'closed'}.`,
    );
  }
  return now >= proposal.expiresAt ? stop(proposal, 'expired', now) : undefined;
}

/** Records what became of a claimed step. */
export function settle(proposal: Proposal, index: number, outcome: Outcome, now: number): Change | undefined {
  const step = proposal.steps[index];
  if (!step || step.state === 'waiting' || step.state === 'done') return undefined;
  const isOver = proposal.state !== 'running';
  // A worker that was given up on may yet report success, and the record must say so.
  if (isOver && outcome.state !== 'done') return undefined;

  const output = outcome.output && tailOf(redact(outcome.output).trim());
  const detail = outcome.detail && redact(outcome.detail);
  const { steps } = withStep(proposal, index, { ...outcome, detail, output, endedAt: now });
  // What this step made of its target is what the later ones must find.
  const chained = steps.map((later, at) =>
    at > index && outcome.result && isSameTarget(later, step)
      ? { ...later, fingerprint: outcome.result }
      : later,
  );
  const isLast = index === steps.length - 1;
  const onSuccess = isLast ? 'watching' : isOver ? 'failed' : 'running';
  const state = outcome.state === 'done' ? onSuccess : outcome.state;
  const next: Proposal = {
    ...proposal,
    steps: chained,
    state,
    endedAt: state === 'running' ? undefined : now,
  };
  return {
    event: `step-${outcome.state}`,
    steps: [step],
    detail,
    changed: state !== 'running' && hasChanged(next),
    next,
  };
}
