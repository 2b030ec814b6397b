import { setTimeout as sleep } from 'node:timers/promises';
import { refOf, type Resource } from '../../evidence/kubernetes/objects.ts';
import { keyOf } from '../../evidence/kubernetes/snapshot.ts';
import { reasonOf } from '../../platform/errors.ts';
import type { Logger } from '../../platform/log.ts';
import { type Change, type Collection, Expired, type Streams } from './stream.ts';

export interface Mirror extends Collection {
  objects: Map<string, Resource>;
  /** Why `objects` may be out of date, while it may be. */
  gap?: string;
}

interface Parts {
  connect: () => Streams;
  keeps: (object: Resource) => boolean;
  log: Logger;
  signal: AbortSignal;
}

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

/** Follows a collection until `signal` aborts: resumes a watch that ends or drops, and lists again after a 410. */
export function startMirror(collection: Collection, { connect, keeps, log, signal }: Parts): Mirror {
  const mirror: Mirror = { ...collection, objects: new Map(), gap: 'not read yet' };
  let version: string | undefined;
  let failures = 0;

  function put(objects: Mirror['objects'], object: Resource, isDeleted = false): void {
    delete object.metadata.managedFields;
    if (!isDeleted && keeps(object)) objects.set(keyOf(refOf(object)), object);
    else objects.delete(keyOf(refOf(object)));
  }

  function change(event: Change): void {
    failures = 0;
    version = event.object.metadata.resourceVersion;
    if (event.type !== 'BOOKMARK') put(mirror.objects, event.object, event.type === 'DELETED');
  }

  async function followOnce(): Promise<void> {
    const streams = connect();
    if (version === undefined) {
      const objects: Mirror['objects'] = new Map();
      version = await streams.list(collection, (object) => put(objects, object), signal);
      mirror.objects = objects;
    }
    await streams.watch(collection, version, { open: () => delete mirror.gap, change }, signal);
    failures = 0;
  }

  async function follow(): Promise<void> {
    while (!signal.aborted) {
      await followOnce().catch((error: unknown) => {
        if (signal.aborted) return;
        if (error instanceof Expired) version = undefined;
        mirror.gap = reasonOf(error);
        failures += 1;
        // One drop is routine. After that, say so at the 2nd, 4th, 8th… failure in a row.
        if (failures > 1 && Number.isInteger(Math.log2(failures)))
          log.warn(`not watching ${collection.kind} objects, and trying again: ${mirror.gap}`);
      });
      const pause = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** Math.max(0, failures - 1));
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
  }

  void follow();
  return mirror;
}
