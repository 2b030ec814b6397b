import { z } from 'zod';
import { severitySchema } from '../alerts/alert.ts';
import { subjectSchema } from '../alerts/subject.ts';
import { jsonOf } from '../platform/json.ts';

const number = z.coerce.number();

/** An incident as its Redis hash holds it. Times are milliseconds on Redis's clock; people are Slack ids. */
export const incidentSchema = z.object({
  /** A whole number, counted from 1. */
  id: z.string(),
  /** What opened it: an alert, the overflow of many, a person, or a sender's test button. */
  kind: z.enum(['alert', 'storm', 'request', 'test']),
  state: z.enum(['open', 'resolved', 'stale']),
  subject: jsonOf(subjectSchema),
  title: z.string(),
  /** The highest that any of its alerts had. */
  severity: severitySchema,
  channel: z.string(),
  /** The user or user group that its route mentions. */
  mention: z.string().optional(),
  openedAt: number,
  lastAlertAt: number,
  closedAt: number.optional(),
  /** Distinct alerts in all, and those still firing. A storm counts those of its groups. */
  alerts: number.default(0),
  firing: number.default(0),
  reopens: number.default(0),
  acknowledgedBy: z.string().optional(),
  resolvedBy: z.string().optional(),
  /** The storm that it is folded into. While this is set, it has no thread of its own. */
  storm: z.string().optional(),
  /** For a request: who asked, what, about which time, and under which Slack message. */
  requestedBy: z.string().optional(),
  question: z.string().optional(),
  since: number.optional(),
  parentTs: z.string().optional(),
  /** When a person last asked for a fresh triage of it. */
  askedAt: number.optional(),
  /** The address of its thread, once there is one. */
  permalink: z.string().optional(),
});
export type Incident = z.infer<typeof incidentSchema>;

export const isIncidentId = (text: string) => /^\d+$/.test(text);

/** The Redis key of an incident or of one of its parts, which lua/lifecycle.lua lists. */
export function incidentKey(
  id: string,
  part?: 'alerts' | 'firing' | 'groups' | 'entries' | 'messages',
): string {
  return part ? `gl:incident:${id}:${part}` : `gl:incident:${id}`;
}

/** From its third reopening, an incident's ups and downs are no longer announced (as in lua/lifecycle.lua). */
export const isFlapping = ({ reopens }: Incident) => reopens >= 3;
