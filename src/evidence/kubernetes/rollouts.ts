import { conditionOf, ownerOf, type PodTemplate, type Resource, timeOf } from './objects.ts';
import type { Reader } from './reader.ts';
import { diffTemplates } from './template-diff.ts';

export type Rollable = Resource<'Deployment' | 'StatefulSet' | 'DaemonSet'>;
type Record = Resource<'ReplicaSet' | 'ControllerRevision'>;

export interface Revision {
  number: number;
  /** When it was rolled out, in milliseconds since the epoch. */
  at: number;
  /** As stored, less the label and patch directive that the controller adds. */
  template: PodTemplate;
  /** The ReplicaSet or ControllerRevision that holds it. */
  record: Record;
}

const REVISION = 'deployment.kubernetes.io/revision';

function revisionIn(record: Record): Revision {
  const at = timeOf(record.metadata.creationTimestamp);
  if (record.kind === 'ControllerRevision') {
    const template = { ...record.data?.spec?.template };
    delete template.$patch;
    return { number: record.revision, at, template, record };
  }
  const { metadata, spec } = record.spec?.template ?? {};
  const labels = { ...metadata?.labels };
  delete labels['pod-template-hash'];
  const template = { metadata: { ...metadata, labels }, spec };
  return { number: Number(record.metadata.annotations?.[REVISION] ?? 0), at, template, record };
}

/** The revisions of a workload among `records`, newest first. */
export function revisionsOf(workload: Rollable, records: readonly Record[]): Revision[] {
  const { name, uid } = workload.metadata;
  const revisions = records
    .filter((record) => {
      const owner = ownerOf(record);
      return (
        owner?.kind === workload.kind && owner.name === name && (!owner.uid || !uid || owner.uid === uid)
      );
    })
    .map(revisionIn)
    .sort((a, b) => b.number - a.number);
  const [current, previous] = revisions;
  // A rollback reuses an old record, whose age then says nothing of when it was rolled out.
  if (current && previous && current.at < previous.at) {
    const progress = workload.kind === 'Deployment' ? conditionOf(workload, 'Progressing') : undefined;
    current.at = Math.max(previous.at, timeOf(progress?.lastUpdateTime));
  }
  return revisions;
}

/** Reads the revisions of a workload, newest first. */
export async function readRevisions(
  reader: Reader,
  workload: Rollable,
  signal?: AbortSignal,
): Promise<Revision[]> {
  const labels = Object.entries(workload.spec?.selector.matchLabels ?? {});
  const labelSelector = labels.map(([key, value]) => `${key}=${value}`).join(',');
  const kind = workload.kind === 'Deployment' ? 'ReplicaSet' : 'ControllerRevision';
  const { namespace } = workload.metadata;
  return revisionsOf(workload, await reader.list(kind, { namespace, labelSelector, signal }));
}

/** The newest revision that differs from the current one by more than a restart: the one to roll back to. */
export function lastDifferent([current, ...earlier]: readonly Revision[]): Revision | undefined {
  return current && earlier.find(({ template }) => diffTemplates(template, current.template).length > 0);
}
