import { z } from 'zod';
import { objectRefSchema } from '../alerts/subject.ts';
import { reportSchema } from '../diagnosis/report.ts';
import { chartSchema } from '../evidence/chart/chart.ts';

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

/** One item of an incident's record. In time order they are its timeline, and most show as a reply. */
export const entrySchema = z.discriminatedUnion('type', [
  eventEntry,
  triageEntry,
  followUpEntry,
  notProposedEntry,
  linkEntry,
]);
export type Entry = z.infer<typeof entrySchema>;
export type EntryOf<T extends Entry['type']> = Extract<Entry, { type: T }>;

export function latestTriage(entries: readonly Entry[]): EntryOf<'triage'> | undefined {
  return entries.findLast((item) => item.type === 'triage');
}
