import type { Redis } from 'ioredis';
import { DEFAULT_CLUSTER } from '../../config/clusters.ts';
import { leadingCause } from '../../diagnosis/report.ts';
import { incidentsOf, recurrenceOf } from '../../history/recurrence.ts';
import { INDEX, memosIn } from '../../history/store.ts';
import { diagnosisOf, type Entry } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import type { Services } from '../services.ts';
import { EARLIER_SHOWN } from '../views/feedback.ts';
import { GROUPS_SHOWN } from '../views/storm.ts';
import type { Thread } from '../views/thread-state.ts';

/** Read afresh each time, so that a diagnosis stops showing as known once it is marked wrong anywhere. */
async function recurrencesOf(
  incident: Incident,
  entries: Entry[],
  redis: Redis,
): Promise<Thread['recurrences']> {
  const causes = entries.flatMap((entry) =>
    entry.type === 'triage' ? (leadingCause(entry.report) ?? []) : [],
  );
  const found = await Promise.all(
    [...new Map(causes.map((cause) => [diagnosisOf(cause), cause]))].map(async ([diagnosis, cause]) => {
      const recurrence = recurrenceOf(
        incident,
        cause,
        await memosIn(redis, INDEX.diagnosis(incident.subject, diagnosis)),
      );
      return recurrence ? [[diagnosis, recurrence] as const] : [];
    }),
  );
  return new Map(found.flat());
}

/** Everything that an incident's thread shows. An incident that is folded into a storm has no thread. */
export async function loadThread(
  id: string,
  { incidents, gate, redis }: Services,
): Promise<Thread | undefined> {
  const incident = await incidents.get(id);
  if (!incident || incident.storm) return undefined;
  const [alerts, entries, proposals, groups] = await Promise.all([
    incident.kind === 'storm' ? [] : incidents.alerts(id),
    incidents.entries(id),
    gate.forIncident(id),
    incidents.groups(id, GROUPS_SHOWN),
  ]);
  const recurrences = await recurrencesOf(incident, entries, redis);
  const linked = await incidents.getMany([
    ...new Set([
      ...entries.flatMap((entry) => (entry.type === 'link' ? entry.incidents : [])),
      ...[...recurrences.values()].flatMap((recurrence) => incidentsOf(recurrence, EARLIER_SHOWN)),
    ]),
  ]);
  const cluster = incident.subject.cluster === DEFAULT_CLUSTER ? undefined : incident.subject.cluster;
  return { incident, cluster, alerts, entries, proposals, groups, linked, recurrences };
}
