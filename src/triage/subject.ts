import type { Alert } from '../alerts/alert.ts';
import type { Subject } from '../alerts/subject.ts';
import { objectsNamed, workloadsNamed } from '../diagnosis/relevance.ts';
import type { Topology } from '../diagnosis/topology.ts';
import { listSome, nearest } from '../platform/text.ts';

const MAX_NAMESPACES = 6;

/** The subject's namespace; for a storm, those with the most alerts, and the ones that this leaves out. */
export function namespacesOf(subject: Subject, alerts: readonly Alert[]): { read: string[]; left: string[] } {
  if (subject.namespace !== undefined) return { read: [subject.namespace], left: [] };
  const counts = new Map<string, number>();
  for (const {
    subject: { namespace },
  } of alerts) {
    if (namespace !== undefined) counts.set(namespace, (counts.get(namespace) ?? 0) + 1);
  }
  const ordered = [...counts].sort(([, a], [, b]) => b - a).map(([namespace]) => namespace);
  return { read: ordered.slice(0, MAX_NAMESPACES), left: ordered.slice(MAX_NAMESPACES) };
}

/** A pod's owners overrule the name that was guessed from it, and a bare name gets its kind. */
export function resolveSubject(subject: Subject, topology: Topology): Subject {
  const isGuess = subject.kind === undefined || subject.kind === 'Pod';
  if (!isGuess) return subject;
  const pod = topology.find('Pod', subject.namespace, subject.pod ?? subject.name);
  const named = workloadsNamed(topology, subject).find(({ ref }) => ref.name === subject.name);
  const ref =
    (pod && topology.workloadOf(pod)?.ref) ??
    named?.ref ??
    objectsNamed(topology, subject).find(({ name }) => name === subject.name);
  return ref ? { ...subject, kind: ref.kind, name: ref.name } : subject;
}

function suggest(name: string, names: string[]): string {
  const near = new Set([
    nearest(name, names),
    ...names.filter((one) => one.includes(name) || name.includes(one)),
  ]);
  const shown = [...near].filter((one) => one !== undefined);
  if (shown.length > 0) return `; did you mean ${shown.slice(0, 3).join(' or ')}?`;
  return names.length > 0 ? `; there ${names.length > 1 ? 'are' : 'is'} ${listSome(names, 5)}` : '';
}

/** Says so when the subject does not exist, provided that everything it could be was read. */
export function absenceOf(subject: Subject, topology: Topology): string | undefined {
  const { namespace, name, kind } = subject;
  const namesOf = (objects: { metadata: { name: string } }[]) => objects.map(({ metadata }) => metadata.name);
  if (
    namespace !== undefined &&
    topology.knows('Namespace') &&
    topology.workloads.length === 0 &&
    !topology.find('Namespace', undefined, namespace)
  ) {
    return `there is no namespace ${namespace}${suggest(namespace, namesOf(topology.all('Namespace')))}`;
  }
  if (name === undefined || objectsNamed(topology, subject).length > 0) return undefined;
  if (namespace === undefined) {
    return kind === 'Node' && topology.knows('Node')
      ? `there is no node ${name}${suggest(name, namesOf(topology.all('Node')))}`
      : undefined;
  }
  if (!topology.knows('Pod', namespace) || !topology.knows('Deployment', namespace)) return undefined;
  const names = topology.workloads
    .filter(({ ref }) => ref.namespace === namespace)
    .map(({ ref }) => ref.name);
  return `namespace ${namespace} has no workload named ${name}${suggest(name, names)}`;
}
