import type { ObjectRef } from '../../alerts/subject.ts';
import { type Kind, type KubeEvent, lastSeen, type Metadata, refOf, type Resource } from './objects.ts';

export type Snapshot = ReturnType<typeof createSnapshot>;

export const keyOf = ({ kind, namespace, name }: ObjectRef): string => `${kind}/${namespace ?? ''}/${name}`;

/** The objects that one triage has read, indexed. It tells what is absent from what could not be read. */
export function createSnapshot(now: number) {
  const byKey = new Map<string, Resource>();
  const byKind = new Map<Kind, Resource[]>();
  const events = new Map<string, KubeEvent[]>();
  const complete = new Set<string>();

  function file<Key, Item>(index: Map<Key, Item[]>, key: Key, item: Item): void {
    if (!index.get(key)?.push(item)) index.set(key, [item]);
  }

  function add(objects: readonly Resource[]): void {
    for (const object of objects) {
      const key = keyOf(refOf(object));
      if (byKey.has(key)) continue;
      byKey.set(key, object);
      file(byKind, object.kind, object);
      if (object.kind !== 'Event') continue;
      const { kind = '', namespace, name = '' } = object.involvedObject;
      file(events, keyOf({ kind, namespace: kind === 'Node' ? undefined : namespace, name }), object);
    }
  }

  const isOf = <K extends Kind>(kind: K, object?: Resource): object is Resource & Resource<K> =>
    object?.kind === kind;

  return {
    now,
    add,
    /** Records that every object of this kind, in this namespace or cluster-wide, has been added. */
    markComplete: (kind: Kind, namespace = '') => void complete.add(`${kind}/${namespace}`),
    knows: (kind: Kind, namespace = '') => complete.has(`${kind}/${namespace}`),

    all<K extends Kind>(kind: K, namespace?: string): Resource<K>[] {
      const objects = (byKind.get(kind) ?? []).filter((object) => isOf(kind, object));
      return namespace === undefined
        ? objects
        : objects.filter(({ metadata }) => metadata.namespace === namespace);
    },

    find<K extends Kind>(kind: K, namespace: string | undefined, name = ''): Resource<K> | undefined {
      const object = byKey.get(keyOf({ kind, namespace, name }));
      return isOf(kind, object) ? object : undefined;
    },

    /** Newest first, without those of an earlier object that had the same name. */
    eventsOf(object: { kind: string; metadata: Metadata }): KubeEvent[] {
      // The kubelet gives a node's name as its uid.
      const uid = object.kind === 'Node' ? undefined : object.metadata.uid;
      return (events.get(keyOf(refOf(object))) ?? [])
        .filter(({ involvedObject }) => !uid || !involvedObject.uid || involvedObject.uid === uid)
        .sort((a, b) => lastSeen(b) - lastSeen(a));
    },
  };
}
