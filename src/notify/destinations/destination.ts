import type { Alert } from '../../alerts/alert.ts';
import type { Config } from '../../config/config.ts';
import type { Report } from '../../diagnosis/report.ts';
import type { Incident } from '../../incidents/incident.ts';
import type { Proposal } from '../../remediation/proposal.ts';

/** An incident as it stands now. */
export interface Situation {
  incident: Incident;
  alerts: Alert[];
  /** Absent until a triage has finished, the model's part included. */
  report?: Report;
  proposals: Proposal[];
}

/** One thing that a destination should have. It is sent again only when its `version` changes. */
export interface Delivery {
  /** Unique within the incident and destination, such as a recipient's address. */
  key: string;
  version: string;
  /** Gets what the last successful send returned, to update rather than repeat. */
  send: (receipt?: string) => Promise<string | undefined>;
}

export interface Destination {
  name: string;
  deliveries: (situation: Situation) => Delivery[];
  /** Tries the address and the credential, and sends nothing. */
  check: () => Promise<unknown>;
}

/** Returns nothing while the destination is not configured. */
export type DestinationFactory = (config: Config) => Destination | undefined;

export const SEND_TIMEOUT_MS = 15_000;
