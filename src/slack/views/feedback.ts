import type { types } from '@slack/bolt';
import { pathOf } from '../../alerts/subject.ts';
import { type Cause, leadingCause } from '../../diagnosis/report.ts';
import type { Memo } from '../../history/memo.ts';
import { MOST_OF_A_KIND } from '../../history/store.ts';
import { diagnosisOf, type EntryOf, feedbackOn } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import type { Proposal } from '../../remediation/proposal.ts';
import { button, context, join, link, type Markup, md, mention, plain } from './blocks.ts';
import type { Thread } from './thread-state.ts';

export const EARLIER_SHOWN = 3;
export const MAX_CORRECTION = 500;

const FIXES: Record<string, string> = {
  rollback: 'a rollback',
  restart: 'a restart',
  scale: 'scaling',
  'set-resources': 'changing resources',
};

/** "a rollback", "scaling, then a restart". */
export const fixedBy = ({ actions }: NonNullable<Memo['fix']>) =>
  actions.map((action) => FIXES[action] ?? action).join(', then ');

/** "incident 12", as a link to its thread. */
export const incidentLink = (id: string, linked: readonly Incident[]) =>
  link(linked.find((one) => one.id === id)?.permalink, `incident ${id}`);

/** What a person said of this diagnosis, in this incident. */
export function feedbackLine({ diagnosis, verdict, by, correction }: EntryOf<'feedback'>): Markup {
  if (verdict === 'right') return md`✅ Confirmed by ${mention(by)}`;
  if (diagnosis === 'none') return md`📝 *Cause, by ${mention(by)}:* ${correction}`;
  return md`❌ *Marked wrong* by ${mention(by)}${correction && `: ${correction}`}`;
}

/** What other incidents say of this diagnosis. */
export function recurrenceLine(
  cause: Cause | undefined,
  { incident, entries, recurrences, linked }: Thread,
): Markup | undefined {
  const recurrence = recurrences.get(diagnosisOf(cause));
  if (!recurrence || feedbackOn(cause, entries)?.verdict === 'wrong') return undefined;
  if (recurrence.is === 'disputed') {
    const { incident: id, correction } = recurrence;
    if (id === incident.id) return undefined;
    return md`⚠️ *This diagnosis was marked wrong* in ${incidentLink(id, linked)}${correction ? `: ${correction}` : '.'}`;
  }
  const { earlier, fixed } = recurrence;
  const times = `${earlier.length + 1 >= MOST_OF_A_KIND ? 'at least ' : ''}${earlier.length + 1} times`;
  const fix = fixed?.fix && md`; last fixed by ${fixedBy(fixed.fix)} in ${incidentLink(fixed.id, linked)}`;
  const others = earlier.slice(0, EARLIER_SHOWN).filter((memo) => memo !== fixed);
  const links = join(
    others.map(({ id }) => incidentLink(id, linked)),
    ', ',
  );
  return md`🔁 *Seen ${times}*${fix}.${others.length > 0 && md` ${fix ? 'Also' : 'Earlier'} in ${links}.`}`;
}

/** Whether a card that waits for approval offers the fix of a diagnosis that was marked wrong. */
export function restsOnWrongDiagnosis(
  { origin, state, steps: [step] }: Proposal,
  { entries }: Thread,
): boolean {
  if (origin === 'person' || state !== 'pending' || !step) return false;
  return entries.some((entry) => {
    const cause = entry.type === 'triage' ? leadingCause(entry.report) : undefined;
    const isItsFix = cause?.fix?.action === step.action && pathOf(cause.fix.target) === pathOf(step.target);
    return isItsFix && feedbackOn(cause, entries)?.verdict === 'wrong';
  });
}

/** They name the diagnosis that was on show, which the model may replace a moment later. */
export function feedbackButtons(cause: Cause | undefined, { incident, entries }: Thread) {
  const value = `${incident.id} ${diagnosisOf(cause)}`;
  const verdict = feedbackOn(cause, entries)?.verdict;
  if (!cause) return [button(verdict ? 'Edit the cause' : 'Add the cause', 'diagnosis.wrong', value)];
  return [
    verdict !== 'right' && button('Right', 'diagnosis.right', value),
    button(verdict === 'wrong' ? 'Add a correction' : 'Wrong', 'diagnosis.wrong', value),
  ];
}

export function correctionModal(id: string, diagnosis: string, correction?: string): types.ModalView {
  const isCorrection = diagnosis !== 'none';
  return {
    type: 'modal',
    callback_id: 'diagnosis.correction',
    private_metadata: `${id} ${diagnosis}`,
    title: plain(isCorrection ? 'Marked wrong' : 'Add the cause', 24),
    submit: plain('Save', 24),
    close: plain(isCorrection ? 'Skip' : 'Cancel', 24),
    blocks: [
      {
        type: 'input',
        block_id: 'correction',
        optional: isCorrection,
        label: plain('What was the real cause?', 100),
        element: {
          type: 'plain_text_input',
          action_id: 'text',
          multiline: true,
          max_length: MAX_CORRECTION,
          initial_value: correction,
        },
      },
      context('It shows in this thread and its postmortem, and when the same diagnosis comes up again.'),
    ],
  };
}
