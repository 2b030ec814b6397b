import { pathOf } from '../../alerts/subject.ts';
import { clip, count } from '../../platform/text.ts';
import {
  isRenewable,
  isWaiting,
  type Proposal,
  riskOf,
  titleOf,
  undoSteps,
} from '../../remediation/proposal.ts';
import {
  actions,
  button,
  code,
  context,
  join,
  md,
  mention,
  mentions,
  message,
  type Message,
  plain,
  section,
  time,
} from './blocks.ts';
import { stepBlocks } from './proposal-steps.ts';

const STATES: Record<Proposal['state'] | NonNullable<Proposal['verdict']>, [icon: string, label: string]> = {
  pending: ['✋', 'Approval needed'],
  approved: ['⏳', 'Starting'],
  running: ['⏳', 'Running'],
  watching: ['👀', 'Change made, watching'],
  done: ['✅', 'Done'],
  recovered: ['✅', 'Recovered'],
  'not-recovered': ['⚠️', 'Not recovered'],
  worse: ['🚨', 'Worse than before'],
  failed: ['❌', 'Failed'],
  unknown: ['❓', 'Outcome unknown, check by hand'],
  rejected: ['🚫', 'Rejected'],
  expired: ['⌛', 'Expired'],
  withdrawn: ['↩️', 'Withdrawn'],
  stale: ['🔄', 'Target changed'],
  blocked: ['🚫', 'Blocked'],
};

const RISKS = { safe: md`Low risk`, moderate: md`Moderate risk`, destructive: md`🔥 *Destructive*` };
const MAX_APPROVERS = 5;

export const approversOf = ({ approvers }: Proposal) =>
  join(approvers.slice(0, MAX_APPROVERS).map(mention), ' or ');

function approvalsLine(proposal: Proposal) {
  const { state, approvals, needs, approvers, decidedBy, expiresAt } = proposal;
  const approved = approvals.length > 0 && md`Approved by ${mentions(approvals)}.`;
  if (state !== 'pending') {
    const isUnchanged = proposal.steps.every((step) => step.state === 'waiting') && !isWaiting(proposal);
    const rejected = decidedBy !== undefined && md`Rejected by ${mention(decidedBy)}.`;
    return join([approved, rejected, isUnchanged && 'Nothing was changed.'], ' ');
  }
  const missing = count(needs - approvals.length, approved ? 'more approval' : 'approval');

  const from =
    approvers.length > 0
      ? md` from ${approversOf(proposal)}.`
      : md`, but no \`access\` rule names an approver here.`;
  return join([approved, md`Needs ${missing}${from} Expires at ${time(expiresAt)}.`], ' ');
}

function approveButton(proposal: Proposal) {
  const { id, cluster } = proposal;
  if (riskOf(proposal) !== 'destructive')
    return button('Approve', 'proposal.approve', id, { style: 'primary' });
  const confirm = {
    title: plain('Approve a destructive change?', 100),
    text: plain(`In cluster ${cluster}: ${titleOf(proposal)}.`, 300),
    confirm: plain('Approve', 30),
    deny: plain('Cancel', 30),
    style: 'danger' as const,
  };
  return button('Approve', 'proposal.approve', id, { style: 'danger', confirm });
}

/** Each button carries the proposal's id and nothing else. */
function buttons(proposal: Proposal) {
  const { id, state } = proposal;
  return actions(
    state === 'pending' && approveButton(proposal),
    state === 'pending' && button('Reject', 'proposal.reject', id),
    undoSteps(proposal).length > 0 && button('Undo', 'proposal.undo', id),
    isRenewable(proposal) && button('Propose again', 'proposal.renew', id),
  );
}

/** The rules' and the model's reasons stand in full in the diagnosis above the card. */
function reasonLine({ origin, reason }: Proposal) {
  if (origin === 'person') return reason !== '' && section(md`*Why:* ${reason}`);
  return context(md`Why${origin === 'model' && ', says the model'}: ${clip(reason, 240)}`);
}

function watchLine({ state, endedAt = 0, watchedFor, firing = 0 }: Proposal) {
  if (state !== 'watching' || watchedFor === undefined) return undefined;
  return md`Waiting until ${time(endedAt + watchedFor)} for ${firing > 0 ? 'the alerts to resolve' : 'it to take effect'}.`;
}

function factsLine(proposal: Proposal) {
  const { steps, origin, proposedBy } = proposal;
  const by = proposedBy === undefined ? `the ${origin}` : mention(proposedBy);
  const isUndoable = proposal.undoes === undefined && steps.every((step) => step.undo);
  return context(RISKS[riskOf(proposal)], isUndoable ? 'Undo available' : 'No undo', md`Proposed by ${by}`);
}

/** The approval card. It is one message for the proposal's whole life, with its state on the first line. */
export function proposalMessage(proposal: Proposal): Message {
  const { steps, state, cluster } = proposal;
  const isInterrupted = steps.some((step) => step.state === 'interrupted');
  const [icon, label] = isInterrupted
    ? ['⏳', 'Interrupted, finding out what happened']
    : STATES[proposal.verdict ?? state];
  const only = steps.length === 1 ? steps[0] : undefined;
  const what = only ? md`${only.target.kind} ${code(pathOf(only.target))}` : 'Stops at the first failure,';
  return message(md`${label}: ${titleOf(proposal)}`, [
    section(
      join([
        md`${icon} *${label}: ${only?.title ?? count(steps.length, 'step')}*`,
        md`${what} in cluster ${code(cluster)}`,
        proposal.note,
        watchLine(proposal),
      ]),
    ),
    state === 'pending' && reasonLine(proposal),
    ...stepBlocks(proposal),
    section(approvalsLine(proposal)),
    buttons(proposal),
    factsLine(proposal),
  ]);
}

/** Editing a card notifies nobody, so an ending that needs a person also gets a reply, which names its approvers. */
export function setbackMessage(proposal: Proposal): Message | undefined {
  const { state, verdict, approvals, note, steps } = proposal;
  const ending = verdict ?? state;
  if (!['not-recovered', 'worse', 'failed', 'unknown', 'blocked'].includes(ending)) return undefined;
  const [icon, label] = STATES[ending];
  const why = note ?? steps.findLast((step) => step.detail)?.detail;
  const people = mentions(approvals, ' ');
  const undo = undoSteps(proposal).length > 0 && 'Its card offers Undo.';
  return message(join([md`${icon} *${label}:* ${titleOf(proposal)}.`, why, undo, people], ' '));
}
