import { changesIn, conclusionOf } from '../../history/record.ts';
import { outcomeOf } from '../../history/timeline.ts';
import type { EntryOf } from '../../incidents/entry.ts';
import { clip, count, formatDuration } from '../../platform/text.ts';
import { type Proposal, titleOf } from '../../remediation/proposal.ts';
import {
  actions,
  button,
  code,
  context,
  join,
  type Markup,
  md,
  mention,
  mentions,
  type Message,
  message,
  section,
} from './blocks.ts';
import { feedbackLine } from './feedback.ts';
import type { Thread } from './thread-state.ts';

const CHANGES_SHOWN = 3;

function changeLine(proposal: Proposal): Markup {
  return md`*Change:* ${titleOf(proposal)} (approved by ${mentions(proposal.approvals)}; ${outcomeOf(proposal)})`;
}

/** What a reader who comes late needs: how long it took, why, and what was done. */
export function summaryMessage(
  { closedAt, alerts }: EntryOf<'summary'>,
  { incident, entries, proposals }: Thread,
): Message {
  // A verdict may come afterwards; a later triage belongs to a later reopening.
  const { cause, feedback } =
    conclusionOf(entries.filter(({ type, at }) => type === 'feedback' || at <= closedAt)) ?? {};
  const changes = changesIn(proposals).filter(({ startedAt = 0 }) => startedAt <= closedAt);
  const headline = md`✅ *Summary:* ${count(alerts, 'alert')}, over after ${formatDuration(closedAt - incident.openedAt)}.`;
  const diagnosed = cause
    ? md`*${feedback ? 'Cause' : 'Diagnosis'}:* ${clip(cause.summary, 300)}`
    : 'No cause was found.';
  return message(headline, [
    section(
      join([
        headline,
        feedback?.verdict === 'wrong' ? feedbackLine(feedback) : diagnosed,
        ...changes.slice(-CHANGES_SHOWN).map(changeLine),
        changes.length === 0 && 'Nothing was changed through Greenlight.',
      ]),
    ),
    actions(button('Write postmortem', 'diagnosis.postmortem', incident.id)),
  ]);
}

/** A postmortem that is asked for again is a new file. */
export const postmortemFileKey = (at: number) => `postmortem-file:${at}`;

export function postmortemMessage(
  { at, by, markdown }: EntryOf<'postmortem'>,
  { incident, leftOut }: Thread,
): Message {
  const failure = leftOut?.get(postmortemFileKey(at));
  const progress =
    markdown === undefined ? '⏳ Writing the postmortem' : '📄 The postmortem is attached below';
  const text =
    failure === undefined
      ? progress
      : md`⚠️ The postmortem could not be uploaded (${failure}). ${code(`greenlight report ${incident.id}`)} prints it`;
  return message(text, [context(text, md`asked for by ${mention(by)}`)]);
}
