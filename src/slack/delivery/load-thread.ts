import { DEFAULT_CLUSTER } from '../../config/clusters.ts';
import type { Services } from '../services.ts';
import { GROUPS_SHOWN } from '../views/storm.ts';
import type { Thread } from '../views/thread-state.ts';

/** Everything that an incident's thread shows. An incident that is folded into a storm has no thread. */
export async function loadThread(id: string, { incidents, gate }: Services): Promise<Thread | undefined> {
  const incident = await incidents.get(id);
  if (!incident || incident.storm) return undefined;
  const [alerts, entries, proposals, groups] = await Promise.all([
    incident.kind === 'storm' ? [] : incidents.alerts(id),
    incidents.entries(id),
    gate.forIncident(id),
    incidents.groups(id, GROUPS_SHOWN),
  ]);
  const linked = await incidents.getMany(
    entries.flatMap((entry) => (entry.type === 'link' ? entry.incidents : [])),
  );
  const cluster = incident.subject.cluster === DEFAULT_CLUSTER ? undefined : incident.subject.cluster;
  return { incident, cluster, alerts, entries, proposals, groups, linked };
}
