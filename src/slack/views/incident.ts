import { type ObjectRef, pathOf } from '../../alerts/subject.ts';
import { leadingCause } from '../../diagnosis/report.ts';
import { latestTriage, standingCause } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, formatDuration } from '../../platform/text.ts';
import { isBeforeReopening, type Proposal, titleOf } from '../../remediation/proposal.ts';
import {
  actions,
  type Block,
  button,
  channelLink,
  context,
  join,
  type Markup,
  md,
  mention,
  mentions,
  oneLine,
  section,
  time,
} from './blocks.ts';
import type { Thread } from './thread-state.ts';

const SEVERITY_ICON = { critical: '🔴', warning: '🟠', info: '🔵' };

export function iconOf({ kind, state, severity }: Incident): string {
  if (state === 'resolved') return '✅';
  if (kind === 'request') return '🔎';
  return state === 'stale' ? '⚪' : SEVERITY_ICON[severity];
}

/** "shop/checkout: KubePodCrashLooping". */
export function nameOf({ kind, subject, title }: Incident): string {
  const path = kind === 'request' ? '' : pathOf(subject);
  return oneLine(path ? `${path}: ${title}` : title, 200);
}

/** "Deployment shop/checkout". */
export const objectOf = (object: ObjectRef) => `${object.kind} ${pathOf(object)}`;

/** How an incident ended, or nothing while it is open. */
export function endingOf({
  kind,
  state,
  openedAt,
  closedAt = openedAt,
  lastAlertAt,
  resolvedBy,
}: Incident): Markup | undefined {
  if (state === 'open') return undefined;
  if (state === 'resolved') {
    return md`*Resolved*${resolvedBy && md` by ${mention(resolvedBy)}`} after ${formatDuration(closedAt - openedAt)}.`;
  }
  if (kind === 'request') return undefined;
  return md`*Stale:* no word from the sender since ${time(lastAlertAt, '{date_short_pretty} {time}')}, and it never resolved.`;
}

function fixLine(proposals: Proposal[], incident: Incident): Markup | undefined {
  if (proposals.some(({ state }) => state === 'pending'))
    return md`🚦 A fix is waiting for approval in the thread.`;
  const last = proposals.findLast(({ startedAt }) => startedAt !== undefined);
  if (last?.verdict !== 'recovered' || isBeforeReopening(last, incident)) return undefined;
  return md`*Fix:* ${clip(titleOf(last), 300)}, approved by ${mentions(last.approvals)}.`;
}

/** The cause and its fix, for the channel, so that nobody has to open the thread to learn them. */
export function causeLine({ incident, entries, proposals }: Thread): Block | undefined {
  const cause = standingCause(entries);
  const triage = incident.kind === 'request' ? latestTriage(entries) : undefined;
  const isInVain =
    triage && !leadingCause(triage.report) && triage.report.investigation?.status !== 'running';
  const lines = join([
    cause && md`*${cause.confidence === 'low' ? 'Possible' : 'Likely'} cause:* ${clip(cause.summary, 400)}`,
    isInVain &&
      (triage.absence
        ? md`*Not found:* ${clip(triage.absence, 400)}`
        : 'No cause found. The thread says what was checked.'),
    fixLine(proposals, incident),
  ]);
  return lines.markup ? section(lines) : undefined;
}

/** The end of every root message: who has it, where it is, and the buttons. */
export function footerOf(
  { incident, cluster, moved }: Thread,
  ...details: (Markup | string | false | undefined)[]
) {
  const { id, state, acknowledgedBy, kind } = incident;
  return [
    context(
      cluster && md`Cluster *${cluster}*`,
      ...details,
      `Incident ${id}`,
      acknowledgedBy && md`👀 ${mention(acknowledgedBy)} is on it`,
    ),
    moved &&
      context(
        md`⚠️ This belongs in ${channelLink(moved.from)}, where Greenlight cannot post (${moved.reason}). Invite it there.`,
      ),
    state === 'open' &&
      actions(
        kind !== 'request' && !acknowledgedBy && button('Acknowledge', 'incident.acknowledge', id),
        button('Resolve', 'incident.resolve', id),
      ),
  ];
}
