import type { ObjectRef } from '../alerts/subject.ts';
import { refOf } from '../evidence/kubernetes/objects.ts';
import { keyOf } from '../evidence/kubernetes/snapshot.ts';
import { isStrong } from './complaints.ts';
import type { Scene } from './scene.ts';
import { indexOf } from './topology.ts';

export type Graph = ReturnType<typeof createGraph>;
type Edge = readonly [from: string, to: string];

function closure(starts: readonly string[], next: (key: string) => string[]): Set<string> {
  const seen = new Set(starts);
  for (const key of seen) for (const other of next(key)) seen.add(other);
  return seen;
}

/** Who depends on whom, by object key: as settings declare it, and as errors show it. */
export function createGraph(scene: Scene) {
  const edge = (from: ObjectRef, to: ObjectRef): Edge => [keyOf(from), keyOf(to)];
  const serves = scene
    .all('Service')
    .flatMap((service) => scene.backendsOf(service).map(({ ref }) => edge(refOf(service), ref)));
  const calls = scene.workloads.flatMap((one) =>
    scene.callsOf(one).map((service) => edge(one.ref, refOf(service))),
  );
  const errors = scene.complaints
    .filter(isStrong)
    .flatMap(({ workload, service, servers }) =>
      (service ? [refOf(service)] : servers.map(({ ref }) => ref)).map((to) => edge(workload.ref, to)),
    );
  const all = [...serves, ...calls, ...errors];
  const [needs, blames] = [indexOf(all), indexOf([...serves, ...errors])];

  return {
    /** These objects and all that they depend on. */
    needs: (keys: readonly string[]) => closure(keys, needs),
    /** These objects and all that their errors lead to. */
    blames: (keys: readonly string[]) => closure(keys, blames),
    neededBy: indexOf(all.map(([from, to]) => [to, from])),
  };
}
