import { z } from 'zod';
import { SEVERITIES } from '../config/values.ts';
import { type Subject, subjectSchema } from './subject.ts';

export const severitySchema = z.enum(SEVERITIES);
export type Severity = z.infer<typeof severitySchema>;

/** One alert from any sender, already redacted. Times are milliseconds since the epoch. */
export const alertSchema = z.object({
  /** `alertmanager`, `grafana`, `datadog`, `pagerduty`, `watcher`, `health` or `scan`. */
  source: z.string(),
  /** The same for every notification about this alert, firing or resolved, within its source. */
  fingerprint: z.string(),
  status: z.enum(['firing', 'resolved']),
  name: z.string(),
  severity: severitySchema,
  subject: subjectSchema,
  /** One line for a person; may be empty. */
  summary: z.string(),
  labels: z.record(z.string(), z.string()),
  annotations: z.record(z.string(), z.string()),
  /** Absent when the sender does not say. */
  startsAt: z.number().optional(),
  endsAt: z.number().optional(),
  /** The sender's page for this alert. Linked, never fetched. Prometheus puts the expression in it. */
  url: z.string().optional(),
  /** Set when the alert reports no breach: a sender's test, or a rule that could not be evaluated. */
  notice: z.enum(['test', 'no-data']).optional(),
  /** What a reader must know to take the status rightly, such as "the series vanished". */
  caveat: z.string().optional(),
  /** How many more alerts the sender cut from the same notification. */
  truncated: z.number().optional(),
});
export type Alert = z.infer<typeof alertSchema>;

/** The key of the alerts about one named object. The kind is left out so a Service joins its workload. */
export function groupKeyOfSubject({ cluster, namespace = '', name = '' }: Subject): string {
  return `${cluster}/${namespace}/object/${name}`;
}

/** Alerts with the same key belong to one incident. */
export function groupKeyOf({ subject, name, notice, source, fingerprint }: Alert): string {
  if (notice === 'test') return `${subject.cluster}/test/${source}/${fingerprint}`;
  if (subject.name !== undefined) return groupKeyOfSubject(subject);
  return `${subject.cluster}/${subject.namespace ?? ''}/alert/${name}`;
}
