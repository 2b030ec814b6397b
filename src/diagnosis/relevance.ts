import type { ObjectRef } from '../alerts/subject.ts';
import { refOf } from '../evidence/kubernetes/objects.ts';
import { keyOf } from '../evidence/kubernetes/snapshot.ts';
import type { Topology } from './topology.ts';
import type { Workload } from './workloads.ts';

interface Named {
  namespace?: string;
  name?: string;
}

export const claimsOf = ({ template, everyPod }: Workload): string[] =>
  [template, ...everyPod]
    .flatMap(({ spec }) => spec?.volumes ?? [])
    .flatMap((volume) => volume.persistentVolumeClaim?.claimName ?? []);

/** The workloads that a name stands for: its own, or those behind a Service, claim, autoscaler or Job of that name. */
export function workloadsNamed(topology: Topology, { namespace, name }: Named): Workload[] {
  if (name === undefined) return [];
  const service = topology.find('Service', namespace, name);
  const scaled = topology.find('HorizontalPodAutoscaler', namespace, name)?.spec?.scaleTargetRef.name;
  const backends = service ? topology.backendsOf(service) : [];
  return topology.workloads.filter(
    (workload) =>
      workload.ref.namespace === namespace &&
      ([name, scaled].includes(workload.ref.name) ||
        backends.includes(workload) ||
        claimsOf(workload).includes(name) ||
        [...workload.children, ...workload.everyPod].some(({ metadata }) => metadata.name === name)),
  );
}

const NAMEABLE = [
  'Service',
  'PersistentVolumeClaim',
  'HorizontalPodAutoscaler',
  'PodDisruptionBudget',
  'ResourceQuota',
  'Ingress',
] as const;

/** Every object that a subject is about. Empty when its name matches nothing. */
export function objectsNamed(topology: Topology, named: Named): ObjectRef[] {
  const workloads = workloadsNamed(topology, named);
  const objects = [
    ...(named.namespace === undefined ? (['Node'] as const) : NAMEABLE).flatMap(
      (kind) => topology.find(kind, named.namespace, named.name) ?? [],
    ),
    ...workloads.flatMap(topology.servicesOf),
  ];
  const refs = [...workloads.map(({ ref }) => ref), ...objects.map(refOf)];
  return [...new Map(refs.map((ref) => [keyOf(ref), ref])).values()];
}
