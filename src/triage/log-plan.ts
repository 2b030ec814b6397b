import type { Subject } from '../alerts/subject.ts';
import { recentRollout } from '../diagnosis/change.ts';
import { engineOf } from '../diagnosis/engines.ts';
import { isGateway } from '../diagnosis/gateways.ts';
import { workloadsNamed } from '../diagnosis/relevance.ts';
import { HOUR, isMeshProxy, mainContainerOf, type Run, runsOf } from '../diagnosis/runs.ts';
import type { Topology } from '../diagnosis/topology.ts';
import { createdAt, isUnwell, type Workload } from '../diagnosis/workloads.ts';
import { isReady, type Pod } from '../evidence/kubernetes/objects.ts';

interface Read {
  workload: Workload;
  pod: Pod;
  container: string;
  previous: boolean;
  tailLines: number;
}

/** With only a namespace to go on, a pod that stays ready can be found by nothing but its log. */
const MAX_READS = { namespace: 120, workload: 40 };
const MAX_MEMBERS = 3;
/** One failed start of a JVM can print many hundreds of lines after the one that says why. */
const TAIL = { failing: 1000, other: 300 };
function readsOf(workload: Workload, isSuspect: boolean, now: number): Read[] {
  const { pods } = workload;
  const restarted = pods.find((pod) => runsOf(pod, now).some(({ state }) => state !== 'steady'));
  // The worst pod, and for a suspect also the best, to compare with.
  const compared = isSuspect ? [pods[0], pods.at(-1)] : [];
  // The replicas of a store are not alike: only the one that takes the writes may have anything to say.
  const members = engineOf(workload) ? pods.slice(-MAX_MEMBERS) : [];
  const chosen = new Set([restarted ?? pods[0], ...compared, ...members]);
  return [...chosen].flatMap((pod) => {
    if (!pod) return [];
    const runs = runsOf(pod, now).filter(({ status, state }) => status.state?.running ?? state === 'failing');
    const main = runs.find(({ container }) => container === mainContainerOf(pod));
    // A mesh's proxy logs the failed calls that an application keeps quiet about.
    const isWanted = (run: Run) =>
      run === main || isSuspect || run.state !== 'steady' || isMeshProxy(run.container);
    const urgency = (run: Run) => (run.state !== 'steady' ? 2 : Number(run === main));
    return runs
      .filter(isWanted)
      .sort((a, b) => urgency(b) - urgency(a))
      .flatMap(({ container, status, state }) => {
        const tailLines = state === 'steady' && isReady(pod) ? TAIL.other : TAIL.failing;
        const read = { workload, pod, container: container.name, previous: false, tailLines };
        // While a container waits to restart, its current and previous logs are the same run.
        return state !== 'steady' && status.state?.running ? [{ ...read, previous: true }, read] : [read];
      });
  });
}

/** The subject, what is unwell and what changed come first. A suspect gets more than its first read only after all have one. */
export function planReads(
  topology: Topology,
  subject: Subject,
  since: number,
): { reads: Read[]; unread: number } {
  const named = workloadsNamed(topology, subject);
  const called = named.flatMap(topology.callsOf);
  const near = new Set([
    ...called.flatMap(topology.backendsOf),
    ...[...called, ...named.flatMap(topology.servicesOf)].flatMap(topology.clientsOf),
  ]);
  const pointsNowhere = (workload: Workload) =>
    topology.addressesOf(workload).some(({ destination }) => destination.is === 'missing');
  const clues = (workload: Workload) => [
    named.includes(workload),
    isUnwell(workload),
    recentRollout(workload, { now: topology.now, since }) !== undefined || isGateway(workload),
    near.has(workload) || engineOf(workload) !== undefined,
    pointsNowhere(workload) || workload.pods.some((pod) => createdAt(pod) > since - HOUR),
    true,
  ];
  const planned = topology.workloads
    .map((workload) => ({ workload, order: clues(workload).indexOf(true) }))
    .sort((a, b) => a.order - b.order)
    .map(({ workload, order }) => ({ order, reads: readsOf(workload, order <= 2, topology.now) }));
  const essential = ({ order, reads }: (typeof planned)[number]) =>
    order === 0 ? reads.length : order === 1 ? 3 : 1;
  const ordered = [
    ...planned.flatMap((one) => one.reads.slice(0, essential(one))),
    ...planned.flatMap((one) => one.reads.slice(essential(one))),
  ];
  const reads = ordered.slice(0, named.length > 0 ? MAX_READS.workload : MAX_READS.namespace);
  const workloadsIn = (some: Read[]) => new Set(some.map(({ workload }) => workload)).size;
  return { reads, unread: named.length > 0 ? 0 : workloadsIn(ordered) - workloadsIn(reads) };
}
