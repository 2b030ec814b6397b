import type { Alert } from '../alerts/alert.ts';
import { type Cause, leadingCause, type Report } from '../diagnosis/report.ts';
import type { Evidence } from '../evidence/evidence.ts';
import { type Entry, type EntryOf, feedbackOn } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import type { IncidentReader } from '../incidents/reader.ts';
import type { Proposal } from '../remediation/proposal.ts';

/** All that is kept of one incident. */
export interface IncidentRecord {
  incident: Incident;
  /** Some of its alerts, the most severe first. */
  alerts: Alert[];
  entries: Entry[];
  proposals: Proposal[];
}

export interface RecordSources {
  incidents: IncidentReader;
  gate: { forIncident: (id: string) => Promise<Proposal[]> };
}

export async function readRecord(
  id: string,
  { incidents, gate }: RecordSources,
): Promise<IncidentRecord | undefined> {
  const incident = await incidents.get(id);
  if (!incident) return undefined;
  const [alerts, entries, proposals] = await Promise.all([
    incidents.alerts(id),
    incidents.entries(id),
    gate.forIncident(id),
  ]);
  return { incident, alerts, entries, proposals };
}

export interface Conclusion {
  report: Report;
  cause?: Cause;
  feedback?: EntryOf<'feedback'>;
}

/**
 * The diagnosis that an incident goes down with: one that a person confirmed, else the last cause that
 * nobody rejected, else one that a person spoke on. A triage that finds all well after the fix erases nothing.
 */
export function conclusionOf(entries: readonly Entry[]): Conclusion | undefined {
  const all = entries
    .filter((entry) => entry.type === 'triage')
    .map(({ report }) => {
      const cause = leadingCause(report);
      return { report, cause, feedback: feedbackOn(cause, entries) };
    });
  return (
    all.findLast(({ cause, feedback }) => cause && feedback?.verdict === 'right') ??
    all.findLast(({ cause, feedback }) => cause && !feedback) ??
    all.findLast(({ feedback }) => feedback) ??
    all.at(-1)
  );
}

/** The evidence that a cause cites, in its order. With no cause, all that was checked. */
export function citedBy(cause: Cause | undefined, { evidence }: Report): Evidence[] {
  return cause?.evidence.flatMap((id) => evidence.filter((item) => item.id === id)) ?? evidence;
}

/** All of a report's evidence, beginning with what the cause cites. */
export function citedFirst(report: Report, cause?: Cause): Evidence[] {
  return [...new Set([...citedBy(cause, report), ...report.evidence])];
}

/** The proposals that changed something. */
export const changesIn = (proposals: readonly Proposal[]) =>
  proposals.filter(({ steps }) => steps.some(({ state }) => state === 'done'));

/** The last change, if Greenlight saw the recovery that followed it and the trouble has not come back since. */
export function fixOf({
  incident,
  entries,
  proposals,
}: Omit<IncidentRecord, 'alerts'>): Proposal | undefined {
  const last = changesIn(proposals)
    .toSorted((a, b) => (a.startedAt ?? 0) - (b.startedAt ?? 0))
    .at(-1);
  if (last?.verdict !== 'recovered' || last.undoes !== undefined) return undefined;
  const cameBack = entries.some(
    (entry) =>
      entry.type === 'event' &&
      ['reopened', 'flapping'].includes(entry.event) &&
      entry.at > (last.startedAt ?? 0),
  );
  return cameBack || (incident.kind !== 'request' && incident.state !== 'resolved') ? undefined : last;
}

/** Everyone whom the record names, by Slack id. */
export function peopleIn({ incident, entries, proposals }: IncidentRecord): string[] {
  const ids = [
    incident.requestedBy,
    ...proposals.flatMap(({ proposedBy, decidedBy, approvals }) => [
      ...approvals.map(({ userId }) => userId),
      proposedBy,
      decidedBy,
    ]),
    ...entries.map((entry) =>
      entry.type === 'question' ? entry.by.userId : 'by' in entry ? entry.by : undefined,
    ),
  ];
  return [...new Set(ids.filter((id) => id !== undefined))];
}
