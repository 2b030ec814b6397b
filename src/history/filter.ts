import type { Incident } from '../incidents/incident.ts';
import type { IncidentReader } from '../incidents/reader.ts';
import { isLike } from '../runbooks/runbook.ts';

/** What an incident must be. Times are of its opening, in milliseconds since the epoch. */
export interface Filter {
  /** `NAME`, `NAMESPACE/NAME` or `NAMESPACE/*`. */
  service?: string;
  cluster?: string;
  severity?: readonly string[];
  state?: readonly string[];
  since?: number;
  until?: number;
}

function fits({ subject, severity, state, openedAt }: Incident, filter: Filter): boolean {
  const { service, cluster = subject.cluster, until = Infinity } = filter;
  const { namespace = '', name = '' } = subject;
  return (
    (service === undefined || isLike(service.includes('/') ? `${namespace}/${name}` : name, service)) &&
    subject.cluster === cluster &&
    (filter.severity?.includes(severity) ?? true) &&
    (filter.state?.includes(state) ?? true) &&
    openedAt <= until
  );
}

/** The incidents that fit, newest first. It reads a page at a time, and no further back than `since`. */
export async function* findIncidents(incidents: IncidentReader, filter: Filter): AsyncGenerator<Incident> {
  for await (const incident of incidents.list()) {
    if (incident.openedAt < (filter.since ?? 0)) return;
    if (fits(incident, filter)) yield incident;
  }
}
