import type { Subject } from '../alerts/subject.ts';
import { type KubeEvent, lastSeen, type Metadata } from '../evidence/kubernetes/objects.ts';
import { type Complaint, complaintsIn, type ContainerLog } from './complaints.ts';
import type { Finding } from './finding.ts';
import { RECENT, type Run, runsOf } from './runs.ts';
import { indexOf, type Topology } from './topology.ts';
import type { Workload } from './workloads.ts';

export type Scene = ReturnType<typeof createScene>;

/** A pure function of the evidence. */
export type Analyzer = (scene: Scene) => Finding[];

interface Question {
  subject: Subject;
  /** When the trouble began, in milliseconds since the epoch. */
  since: number;
}

/** All that analyzers know. */
export function createScene(topology: Topology, logs: readonly ContainerLog[], { subject, since }: Question) {
  const { now, workloads } = topology;
  const complaints = complaintsIn(topology, logs, since);
  const runs = new Map(workloads.map((one) => [one, one.pods.flatMap((pod) => runsOf(pod, now))]));
  const logsOf = indexOf(logs.map((log) => [topology.workloadOf(log.pod), log]));

  return {
    ...topology,
    subject,
    since,
    complaints,
    complaintsOf: indexOf<Workload, Complaint>(
      complaints.map((complaint) => [complaint.workload, complaint]),
    ),
    logsOf,
    /** Every pattern in a workload's logs, each with its log. */
    linesOf: (workload: Workload) =>
      logsOf(workload).flatMap((log) => log.patterns.map((pattern) => ({ log, pattern }))),
    runsOf: (workload: Workload): Run[] => runs.get(workload) ?? [],
    /** Recent warnings about an object, newest first. */
    warningsOf: (object: { kind: string; metadata: Metadata }, within = RECENT): KubeEvent[] =>
      topology
        .eventsOf(object)
        .filter((event) => event.type === 'Warning' && now - lastSeen(event) <= within),
    /** Whether the alert or question names this very object. */
    isSubject: ({ namespace, name }: { namespace?: string; name: string }): boolean =>
      subject.name === name && subject.namespace === namespace,
  };
}

/** An analyzer that looks at one workload at a time. */
export const eachWorkload =
  (analyze: (workload: Workload, scene: Scene) => Finding | undefined): Analyzer =>
  (scene) =>
    scene.workloads.flatMap((workload) => analyze(workload, scene) ?? []);

/** The first thing that `find` makes of any of the items. */
export function firstOf<Item, Found>(
  items: readonly Item[],
  find: (item: Item) => Found | undefined,
): Found | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}
