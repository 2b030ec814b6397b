import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { controllerOf, copy, is, pathOf, timestamp, type Manifest, type Of, type Stored } from './objects.ts';

export interface Change {
  version: number;
  before?: Stored;
  after?: Stored;
}

/** How many changes a watch can catch up on. */
const HISTORY = 5000;

/** The cluster's objects. What it hands out is never changed in place: a write stores a new copy. */
export function createStore(now: () => number) {
  const byKind = new Map<string, Map<string, Stored>>();
  const byOwner = new Map<string, Map<string, Stored>>();
  const listeners = new Set<(change: Change) => void>();
  let history: Change[] = [];
  let version = 1000;
  let oldest = version;

  function shelf(index: typeof byKind, key: string) {
    const found = index.get(key) ?? new Map<string, Stored>();
    index.set(key, found);
    return found;
  }

  function record(before: Stored | undefined, after: Stored | undefined) {
    const [oldOwner, newOwner] = [before && controllerOf(before), after && controllerOf(after)];
    if (before && oldOwner && oldOwner.uid !== newOwner?.uid)
      byOwner.get(oldOwner.uid)?.delete(before.metadata.uid);
    if (after && newOwner) shelf(byOwner, newOwner.uid).set(after.metadata.uid, after);
    const change = { version, before, after };
    if (history.push(change) > 2 * HISTORY) {
      history = history.slice(-HISTORY);
      oldest = version - HISTORY;
    }
    for (const listener of listeners) listener(change);
  }

  function get<Kind extends string>(kind: Kind, path: string): Of<Kind> | undefined {
    const found = byKind.get(kind)?.get(path);
    return found && is(found, kind) ? found : undefined;
  }

  /** The object with what the server fills in, as `put` would store it. */
  function complete(manifest: Manifest): Stored {
    const old = byKind.get(manifest.kind)?.get(pathOf(manifest.metadata))?.metadata;
    const { name = '', uid, creationTimestamp } = manifest.metadata;
    const metadata = {
      ...manifest.metadata,
      name,
      uid: uid ?? old?.uid ?? randomUUID(),
      creationTimestamp: creationTimestamp ?? old?.creationTimestamp ?? timestamp(now()),
      resourceVersion: old?.resourceVersion ?? '',
    };
    return copy({ ...manifest, metadata });
  }

  function put(manifest: Manifest): Stored {
    const after = complete(manifest);
    const objects = shelf(byKind, after.kind);
    const before = objects.get(pathOf(after.metadata));
    if (before && isDeepStrictEqual(before, after)) return before;
    after.metadata.resourceVersion = String(++version);
    objects.set(pathOf(after.metadata), after);
    record(before, after);
    return after;
  }

  function remove({ kind, metadata }: Manifest) {
    const before = byKind.get(kind)?.get(pathOf(metadata));
    if (!before) return;
    byKind.get(kind)?.delete(pathOf(metadata));
    version += 1;
    record(before, undefined);
  }

  const dependents = (owner: Stored) => [...(byOwner.get(owner.metadata.uid)?.values() ?? [])];

  return {
    now,
    get,
    complete,
    put,
    remove,
    dependents,
    version: () => version,
    list: <Kind extends string>(kind: Kind, namespace?: string): Of<Kind>[] =>
      [...(byKind.get(kind)?.values() ?? [])]
        .filter((object) => !namespace || object.metadata.namespace === namespace)
        .filter((object) => is(object, kind)),
    owned: <Kind extends string>(kind: Kind, owner: Stored): Of<Kind>[] =>
      dependents(owner).filter((object) => is(object, kind)),
    /** Changes the latest version of `object`, if it still exists. */
    edit<T extends Stored>(object: T, change: (draft: T) => void) {
      const latest = byKind.get(object.kind)?.get(pathOf(object.metadata));
      if (!latest) return;
      // eslint-disable-next-line @typescript-eslint/consistent-type-assertions -- it is shelved under the same kind
      const draft = copy(latest) as T;
      change(draft);
      put(draft);
    },
    setStatus<T extends Stored>(object: T, status: NonNullable<T['status']>) {
      const latest = byKind.get(object.kind)?.get(pathOf(object.metadata));
      if (latest && !isDeepStrictEqual(latest.status, copy(status))) put({ ...latest, status });
    },
    /** Undefined once those changes are forgotten. */
    changesSince: (seen: number) => (seen < oldest ? undefined : history.filter((c) => c.version > seen)),
    compact() {
      history = [];
      oldest = ++version;
    },
    subscribe(listener: (change: Change) => void) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}

export type Store = ReturnType<typeof createStore>;
