import { z } from 'zod';
import { objectRefSchema, pathOf } from '../alerts/subject.ts';
import { type Cause, leadingCause, modelUsageSchema, reportSchema } from '../diagnosis/report.ts';
import { chartSchema } from '../evidence/chart/chart.ts';
import { evidenceSchema, gapSchema } from '../evidence/evidence.ts';

/** `key` is unique within the incident: putting the same key again replaces the entry, and its message. */
const entry = z.object({ key: z.string(), at: z.number() });

const eventEntry = entry.extend({
  type: z.literal('event'),
  event: z.enum(['acknowledged', 'escalated', 'promoted', 'resolved', 'stale', 'reopened', 'flapping']),
  by: z.string().optional(),
});

const triageEntry = entry.extend({
  type: z.literal('triage'),
  report: reportSchema,
  chart: chartSchema.optional(),
  /** Set when the subject does not exist: one line, with near matches. */
  absence: z.string().optional(),
  /** How many alerts the incident had, and how long the rules took. */
  alerts: z.number(),
  ms: z.number(),
});

/** More alerts came, and a fresh triage found the same cause. */
const followUpEntry = entry.extend({
  type: z.literal('follow-up'),
  alerts: z.number(),
  checkedAt: z.number(),
});

/** A fix that fits, and why there is no card for it. */
const notProposedEntry = entry.extend({
  type: z.literal('not-proposed'),
  reason: z.string(),
  command: z.string().optional(),
});

/** Other incidents whose cause is the same object. */
const linkEntry = entry.extend({
  type: z.literal('link'),
  object: objectRefSchema,
  incidents: z.array(z.string()),
});

const answerSchema = z.discriminatedUnion('status', [
  z.object({ status: z.literal('running'), progress: z.string() }),
  z.object({
    status: z.literal('done'),
    text: z.string(),
    evidence: z.array(evidenceSchema).default([]),
    gaps: z.array(gapSchema).default([]),
    /** Present when the model wrote `text`. */
    usage: modelUsageSchema.optional(),
    /** Why the model did not, where it was needed. */
    noModel: z.string().optional(),
    /** What became of a change that was asked for. */
    change: z.object({ proposed: z.boolean(), text: z.string() }).optional(),
  }),
]);
export type Answer = z.infer<typeof answerSchema>;

/** What a person asked in the thread, redacted, and how far the answer has come. */
const questionEntry = entry.extend({
  type: z.literal('question'),
  by: z.object({ userId: z.string(), teamId: z.string().optional() }),
  text: z.string(),
  since: z.number().optional(),
  answer: answerSchema,
});

/** A person's verdict on one diagnosis. A later one replaces it. */
const feedbackEntry = entry.extend({
  type: z.literal('feedback'),
  /** As `diagnosisOf` gives it. */
  diagnosis: z.string(),
  verdict: z.enum(['right', 'wrong']),
  by: z.string(),
  correction: z.string().optional(),
});

/** The incident was resolved at `closedAt`. Its reply sums up the record until then. */
const summaryEntry = entry.extend({ type: z.literal('summary'), closedAt: z.number(), alerts: z.number() });

/** A postmortem that a person asked for. `markdown` is absent while it is being written. */
const postmortemEntry = entry.extend({
  type: z.literal('postmortem'),
  by: z.string(),
  /** The names of the people in it, by Slack id. */
  names: z.record(z.string(), z.string()),
  markdown: z.string().optional(),
});

/** One item of an incident's record. In time order they are its timeline, and most show as a reply. */
export const entrySchema = z.discriminatedUnion('type', [
  eventEntry,
  triageEntry,
  followUpEntry,
  notProposedEntry,
  linkEntry,
  questionEntry,
  feedbackEntry,
  summaryEntry,
  postmortemEntry,
]);
export type Entry = z.infer<typeof entrySchema>;
export type EntryOf<T extends Entry['type']> = Extract<Entry, { type: T }>;

export function latestTriage(entries: readonly Entry[]): EntryOf<'triage'> | undefined {
  return entries.findLast((item) => item.type === 'triage');
}

/** What tells one diagnosis from another: "container.oom Deployment shop/checkout", or "none". */
export function diagnosisOf(cause: Pick<Cause, 'code' | 'object'> | undefined): string {
  if (!cause) return 'none';
  return cause.object ? `${cause.code} ${cause.object.kind} ${pathOf(cause.object)}` : cause.code;
}

export function feedbackOn(
  cause: Cause | undefined,
  entries: readonly Entry[],
): EntryOf<'feedback'> | undefined {
  return entries
    .filter((item) => item.type === 'feedback')
    .find(({ diagnosis }) => diagnosis === diagnosisOf(cause));
}

/** The cause that the latest triage leads with, unless a person marked it wrong. */
export function standingCause(entries: readonly Entry[]): Cause | undefined {
  const triage = latestTriage(entries);
  const cause = triage && leadingCause(triage.report);
  return feedbackOn(cause, entries)?.verdict === 'wrong' ? undefined : cause;
}
