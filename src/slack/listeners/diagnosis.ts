import type { App } from '@slack/bolt';
import { z } from 'zod';
import { leadingCause } from '../../diagnosis/report.ts';
import { citedFirst } from '../../history/record.ts';
import { diagnosisOf, type Entry, type EntryOf } from '../../incidents/entry.ts';
import { UserError } from '../../platform/errors.ts';
import { redact } from '../../platform/redact.ts';
import { clip } from '../../platform/text.ts';
import type { Person } from '../../remediation/access.ts';
import { requestPostmortem } from '../commands/postmortem.ts';
import { putForJob } from '../follow-up.ts';
import { carryOut, incidentFor, onClick } from '../interaction.ts';
import type { Services } from '../services.ts';
import type { Message } from '../views/blocks.ts';
import { evidenceModal } from '../views/evidence.ts';
import { correctionModal, MAX_CORRECTION } from '../views/feedback.ts';

type Feedback = Pick<EntryOf<'feedback'>, 'diagnosis' | 'verdict' | 'correction'>;

const submissionSchema = z.object({
  user: z.object({ id: z.string(), team_id: z.string().optional() }),
  view: z.object({
    private_metadata: z.string(),
    state: z.object({
      values: z.object({ correction: z.object({ text: z.object({ value: z.string().nullish() }) }) }),
    }),
  }),
});

/** A button's value is an incident's id and, after a space, something in its record. */
async function open(actor: Person, value: string, services: Services) {
  const [, given = '', item = ''] = /^(\S*) ?(.*)$/s.exec(value) ?? [];
  const { id } = await incidentFor(actor, given, services);
  return { id, item, entries: await services.incidents.entries(id) };
}

function diagnosesIn(entries: Entry[]): string[] {
  return entries.flatMap((entry) => {
    if (entry.type !== 'triage') return [];
    const { causes, investigation } = entry.report;
    return [
      causes[0],
      ...(investigation?.status === 'answered' && investigation.cause ? [investigation.cause] : []),
    ].map(diagnosisOf);
  });
}

/** What an entry rests on, beginning with what its cause cites. */
function evidenceIn(entry: Entry) {
  if (entry.type === 'question' && entry.answer.status === 'done') return entry.answer;
  if (entry.type !== 'triage') return undefined;
  return { evidence: citedFirst(entry.report, leadingCause(entry.report)), gaps: entry.report.gaps };
}

/** The diagnosis that a button names, which must be one that the incident was given, and its verdict so far. */
async function openDiagnosis(actor: Person, value: string, services: Services) {
  const { id, item: diagnosis, entries } = await open(actor, value, services);
  if (!diagnosesIn(entries).includes(diagnosis))
    throw new UserError('unknown-diagnosis', 'That diagnosis has been replaced.');
  const earlier = entries
    .filter((entry) => entry.type === 'feedback')
    .find((entry) => entry.diagnosis === diagnosis);
  return { id, diagnosis, correction: earlier?.correction };
}

function record(id: string, { userId }: Person, feedback: Feedback, services: Services): Promise<void> {
  const entry = {
    type: 'feedback',
    key: `feedback:${feedback.diagnosis}`,
    at: Date.now(),
    by: userId,
  } as const;
  return putForJob(id, { ...entry, ...feedback }, 'remember', services);
}

/** The buttons under a diagnosis, an answer and a summary. */
export function listenForDiagnosisButtons(app: App, services: Services): void {
  const { client } = services;

  onClick(app, services, 'diagnosis.evidence', async ({ actor, value, triggerId = '' }) => {
    const { id, item, entries } = await open(actor, value, services);
    const entry = entries.find(({ key }) => key === item);
    const read = entry && evidenceIn(entry);
    if (!read) throw new UserError('unknown-entry', 'That evidence is no longer kept.');
    await client.views.open({ trigger_id: triggerId, view: evidenceModal(id, read) });
  });

  onClick(app, services, 'diagnosis.right', async ({ actor, value }) => {
    const { id, diagnosis } = await openDiagnosis(actor, value, services);
    await record(id, actor, { diagnosis, verdict: 'right' }, services);
  });

  // The verdict counts at once, so closing the form loses only the correction.
  onClick(app, services, 'diagnosis.wrong', async ({ actor, value, triggerId = '' }) => {
    const { id, diagnosis, correction } = await openDiagnosis(actor, value, services);
    if (diagnosis !== 'none') await record(id, actor, { diagnosis, verdict: 'wrong', correction }, services);
    await client.views.open({ trigger_id: triggerId, view: correctionModal(id, diagnosis, correction) });
  });

  app.view('diagnosis.correction', async ({ ack, body }) => {
    await ack();
    const { user, view } = submissionSchema.parse(body);
    const actor = { userId: user.id, teamId: user.team_id };
    // The form has closed, and it has no conversation of its own.
    const reply = async (content: Message) => {
      const incident = await services.incidents.get(view.private_metadata.split(' ', 1)[0] ?? '');
      if (incident) await client.chat.postEphemeral({ channel: incident.channel, user: user.id, ...content });
    };
    await carryOut({ actor, reply }, services, async () => {
      const { id, diagnosis } = await openDiagnosis(actor, view.private_metadata, services);
      const correction =
        clip(redact(view.state.values.correction.text.value?.trim() ?? ''), MAX_CORRECTION) || undefined;
      if (correction || diagnosis !== 'none')
        await record(id, actor, { diagnosis, verdict: 'wrong', correction }, services);
    });
  });

  onClick(app, services, 'diagnosis.postmortem', (click) => requestPostmortem(click, click.value, services));
}
