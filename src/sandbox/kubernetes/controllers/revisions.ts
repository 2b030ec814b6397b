import { destroy, hashOf } from '../lifecycle.ts';
import { isRecord, type Of } from '../objects.ts';
import type { Store } from '../store.ts';
import { ownedBy } from './records.ts';

/** With keys in order, as Go writes a map: kubectl compares a revision's bytes. */
function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sorted);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map((key) => [key, sorted(value[key])]),
  );
}

export const templateHash = (template: object) => hashOf(JSON.stringify(sorted(template)), 10);

/** Makes the workload's template its newest ControllerRevision, reusing an equal one. */
export function syncRevision(store: Store, workload: Of<'StatefulSet' | 'DaemonSet'>) {
  const { template, revisionHistoryLimit = 10 } = workload.spec;
  const hash = templateHash(template);
  const name = `${workload.metadata.name}-${hash}`;
  const history = store.owned('ControllerRevision', workload).sort((a, b) => b.revision - a.revision);
  if (history[0]?.metadata.name !== name) {
    const hashLabel =
      workload.kind === 'DaemonSet' ? 'controller-revision-hash' : 'controller.kubernetes.io/hash';
    const labels = { ...template.metadata?.labels, [hashLabel]: hash };
    const revision = {
      apiVersion: 'apps/v1',
      kind: 'ControllerRevision',
      metadata: { name, labels, annotations: workload.metadata.annotations, ...ownedBy(workload) },
      data: sorted({ spec: { template: { ...template, $patch: 'replace' } } }),
      revision: (history[0]?.revision ?? 0) + 1,
    };
    store.put(revision);
  }
  for (const old of history.slice(revisionHistoryLimit + 1)) destroy(store, old);
  return { name, hash };
}
