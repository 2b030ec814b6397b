import { createHash, randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { setDefaults } from './defaults.ts';
import { copy, hasEnded, is, isReady, pathOf, timestamp, type Manifest, type Stored } from './objects.ts';
import type { Store } from './store.ts';

const HAS_GENERATION =
  /^(Deployment|\w+Set|Job|CronJob|PodDisruptionBudget|Ingress|NetworkPolicy|HTTPRoute)$/;

/** Letters and digits that spell no word, as in the names Kubernetes makes up. */
export function hashOf(text: string, length: number): string {
  const alphabet = 'bcdfghjklmnpqrstvwxz2456789';
  const bytes = createHash('sha256').update(text).digest().subarray(0, length);
  return [...bytes].map((byte) => alphabet[byte % alphabet.length]).join('');
}

/** What a write of `manifest` would store: named, defaulted, and a generation on if its spec is new. */
export function prepare(store: Store, manifest: Manifest): Stored {
  const draft = copy(manifest);
  const { metadata } = draft;
  if (metadata.generateName) metadata.name ??= metadata.generateName.slice(0, 58) + hashOf(randomUUID(), 5);
  const old = store.get(draft.kind, pathOf(metadata));
  setDefaults(draft);
  draft.status ??= old?.status ?? (draft.kind === 'Pod' ? { phase: 'Pending' } : undefined);
  const next = store.complete(draft);
  if (HAS_GENERATION.test(next.kind)) {
    const step = isDeepStrictEqual(old?.spec, next.spec) ? 0 : 1;
    next.metadata.generation = old ? (old.metadata.generation ?? 0) + step : (metadata.generation ?? 1);
  }
  return next;
}

export const save = (store: Store, manifest: Manifest) => store.put(prepare(store, manifest));

/** Deletes an object and what it owns. A pod on a silent node stays, terminating, until its kubelet is back. */
export function destroy(store: Store, object: Stored, { orphan = false, force = false } = {}): void {
  if (is(object, 'Pod') && !force && !hasEnded(object)) {
    const node = store.get('Node', object.spec.nodeName ?? '');
    if (node && !isReady(node)) {
      store.edit(object, ({ metadata }) => (metadata.deletionTimestamp ??= timestamp(store.now() + 30_000)));
      return;
    }
  }
  store.remove(object);
  for (const dependent of store.dependents(object)) {
    if (orphan) store.edit(dependent, ({ metadata }) => delete metadata.ownerReferences);
    else destroy(store, dependent);
  }
}
