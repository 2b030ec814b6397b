import type { Pod, Service } from '../evidence/kubernetes/objects.ts';
import { hasLabels } from '../evidence/kubernetes/selectors.ts';
import type { Snapshot } from '../evidence/kubernetes/snapshot.ts';
import { type Address, addressesIn } from './addresses.ts';
import { engineOf } from './engines.ts';
import { type Setting, settingsOf } from './settings.ts';
import { isBatch, type Workload, workloadsIn } from './workloads.ts';

export type Topology = ReturnType<typeof mapTopology>;

/** Groups the values of pairs by their keys, without repeats. Any other key gives an empty list. */
export function indexOf<Key, Value>(pairs: (readonly [Key, Value])[]): (key: Key) => Value[] {
  const index = new Map<Key, Set<Value>>();
  for (const [key, value] of pairs) index.set(key, (index.get(key) ?? new Set<Value>()).add(value));
  return (key) => [...(index.get(key) ?? [])];
}

const labelSetsOf = ({ template, everyPod }: Workload) =>
  [template, ...everyPod].map(({ metadata }) => metadata?.labels ?? {});

/** A store's operator labels its leader at run time, so while none is up, a Service that asks for that label selects nothing. */
function awaitsRole({ metadata, spec }: Service, { ref, ready, template }: Workload): boolean {
  const labels = template.metadata?.labels ?? {};
  const known = Object.entries(spec?.selector ?? {}).filter(([key]) => key in labels);
  return (
    ref.kind === 'StatefulSet' &&
    ref.namespace === metadata.namespace &&
    ready === 0 &&
    known.length > 0 &&
    known.every(([key, value]) => labels[key] === value)
  );
}

/** Which workloads there are, which Services lead to them, and where their settings point. */
export function mapTopology(snapshot: Snapshot) {
  const workloads = workloadsIn(snapshot);
  const withLabel = indexOf(
    workloads.flatMap((workload) =>
      labelSetsOf(workload)
        .flatMap((labels) => Object.entries(labels))
        .map((label) => [[workload.ref.namespace, ...label].join(' '), workload] as const),
    ),
  );
  const served = snapshot.all('Service').flatMap((service) => {
    const selector = service.spec?.selector ?? {};
    const candidates = Object.entries(selector).map((label) =>
      withLabel([service.metadata.namespace, ...label].join(' ')),
    );
    const selected = (candidates.sort((a, b) => a.length - b.length)[0] ?? []).filter(
      (workload) => !isBatch(workload) && labelSetsOf(workload).some((labels) => hasLabels(selector, labels)),
    );
    const backends = selected.length > 0 ? selected : workloads.filter((one) => awaitsRole(service, one));
    return backends.map((workload) => [service, workload] as const);
  });
  const settings = new Map(
    workloads.map((one) => [one, settingsOf(snapshot, one.ref.namespace, one.template)]),
  );
  const addresses = new Map(
    [...settings].map(([one, own]) => [one, addressesIn(snapshot, one.ref.namespace, own)]),
  );
  const owners = new Map(workloads.flatMap((workload) => workload.everyPod.map((pod) => [pod, workload])));
  const calls = [...addresses].flatMap(([workload, own]) =>
    own.flatMap(({ destination }) =>
      destination.is === 'service' ? [[workload, destination.service] as const] : [],
    ),
  );

  return {
    ...snapshot,
    workloads,
    /** The workloads that run a database, a broker or a registry. */
    stores: workloads.filter(engineOf),
    workloadOf: (pod: Pod): Workload | undefined => owners.get(pod),
    /** The workloads that a Service selects, whether or not they have pods. */
    backendsOf: indexOf<Service, Workload>(served),
    servicesOf: indexOf(served.map(([service, workload]) => [workload, service])),
    settingsOf: (workload: Workload): Setting[] => settings.get(workload) ?? [],
    addressesOf: (workload: Workload): Address[] => addresses.get(workload) ?? [],
    /** The Services that a workload's settings name. */
    callsOf: indexOf(calls),
    /** The workloads whose settings name a Service. */
    clientsOf: indexOf(calls.map(([workload, service]) => [service, workload])),
  };
}
