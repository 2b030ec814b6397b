import { z } from 'zod';
import { subjectSchema } from '../alerts/subject.ts';
import { causeSchema } from '../diagnosis/report.ts';
import { diagnosisOf } from '../incidents/entry.ts';
import { incidentSchema } from '../incidents/incident.ts';
import { clip } from '../platform/text.ts';
import { titleOf } from '../remediation/proposal.ts';
import { conclusionOf, fixOf, type IncidentRecord } from './record.ts';

const MOST_ALERT_NAMES = 10;

/** What later incidents need to know of one, small enough to read by the thousand. */
export const memoSchema = incidentSchema
  .pick({ id: true, kind: true, title: true, openedAt: true, closedAt: true })
  .extend({
    subject: subjectSchema,
    alerts: z.array(z.string()),
    /** Never one that was marked wrong. */
    cause: causeSchema.pick({ code: true, object: true, summary: true }).optional(),
    verdicts: z.array(
      z.object({
        diagnosis: z.string(),
        verdict: z.enum(['right', 'wrong']),
        at: z.number(),
        correction: z.string().optional(),
      }),
    ),
    /** The change after which it recovered. */
    fix: z.object({ actions: z.array(z.string()), title: z.string() }).optional(),
  });
export type Memo = z.infer<typeof memoSchema>;

export function memoOf(record: IncidentRecord): Memo {
  const { incident, alerts, entries } = record;
  const { cause, feedback } = conclusionOf(entries) ?? {};
  const fix = fixOf(record);
  // Parsing drops the fields that a memo does not keep.
  return memoSchema.parse({
    ...incident,
    title: clip(incident.question ?? incident.title, 200),
    alerts: [...new Set(alerts.map(({ name }) => name))].slice(0, MOST_ALERT_NAMES),
    cause: feedback?.verdict === 'wrong' ? undefined : cause,
    verdicts: entries.filter((entry) => entry.type === 'feedback'),
    fix: fix && { actions: fix.steps.map(({ action }) => action), title: titleOf(fix) },
  });
}

/** Every diagnosis that a memo has something to say about. */
export const diagnosesOf = ({ cause, verdicts }: Memo) => [
  ...new Set([...(cause ? [diagnosisOf(cause)] : []), ...verdicts.map(({ diagnosis }) => diagnosis)]),
];

/** What a person last said the cause really was. */
export const correctionOf = ({ verdicts }: Memo) =>
  verdicts.findLast(({ correction }) => correction)?.correction;

export const isConfirmed = ({ cause, verdicts }: Memo) =>
  verdicts.some(({ diagnosis, verdict }) => verdict === 'right' && diagnosis === diagnosisOf(cause));
