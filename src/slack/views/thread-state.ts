import type { Alert } from '../../alerts/alert.ts';
import type { Recurrence } from '../../history/recurrence.ts';
import type { Entry } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import type { Proposal } from '../../remediation/proposal.ts';

/** The state that a thread is a view of. */
export interface Thread {
  incident: Incident;
  /** The cluster's name, when there are several to tell apart. */
  cluster?: string;
  /** Some of its alerts, the most severe first. */
  alerts: Alert[];
  entries: Entry[];
  proposals: Proposal[];
  /** For a storm: its largest groups, and how many it has. */
  groups: { total: number; top: Incident[] };
  /** What other incidents say about its diagnoses, by `diagnosisOf`. */
  recurrences: Map<string, Recurrence>;
  /** The incidents that its entries and recurrences refer to. */
  linked: Incident[];
  /** Set when its own channel could not be posted to. */
  moved?: { from: string; reason: string };
  /** Why files were given up, by their keys. */
  leftOut?: Map<string, string>;
}
