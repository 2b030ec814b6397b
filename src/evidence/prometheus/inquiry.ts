import type { Alert } from '../../alerts/alert.ts';
import type { Subject } from '../../alerts/subject.ts';
import type { Window } from './series.ts';

/** What a triage is about. `since` is the time that a person asked about. */
export interface Inquiry {
  subject: Subject;
  alerts: readonly Alert[];
  since?: number;
}

const FURTHEST_BACK_MS = 24 * 3_600_000;

/** When the trouble was first noticed. */
export function onsetOf({ alerts, since }: Inquiry, now: number): number {
  const first = alerts.reduce((at, alert) => Math.min(at, alert.startsAt ?? at), since ?? now);
  return Math.min(now, Math.max(first, now - FURTHEST_BACK_MS));
}

/** From well before the onset until now, so that at least the first third shows what is usual. */
export function windowOf(inquiry: Inquiry, now: number): Window {
  const onset = onsetOf(inquiry, now);
  return { from: onset - Math.max(45 * 60_000, (now - onset) / 2), to: now };
}

/** The labels that name a service, the most specific first. */
export const SERVICE_LABELS = ['service', 'service_name', 'app', 'application', 'job'];

/** The labels by which alerts about something outside Kubernetes name it, the most specific first. */
export function serviceLabelsOf({ subject, alerts }: Inquiry): [label: string, value: string][] {
  if (subject.namespace !== undefined || subject.kind === 'Node') return [];
  return SERVICE_LABELS.flatMap((label) => {
    const value = alerts.find((alert) => alert.labels[label])?.labels[label];
    return value ? [[label, value]] : [];
  });
}
