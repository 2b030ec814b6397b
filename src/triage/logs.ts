import type { Subject } from '../alerts/subject.ts';
import type { ContainerLog } from '../diagnosis/complaints.ts';
import type { Topology } from '../diagnosis/topology.ts';
import type { Ledger } from '../evidence/evidence.ts';
import type { Reader } from '../evidence/kubernetes/reader.ts';
import { toPatterns } from '../evidence/logs/patterns.ts';
import { withDeadline } from '../platform/deadline.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { count } from '../platform/text.ts';
import { planReads } from './log-plan.ts';

const DEADLINE_MS = 3000;

/** Reads a bounded number of pod logs, chosen by suspicion. */
export async function readPodLogs(
  reader: Reader,
  topology: Topology,
  subject: Subject,
  since: number,
  ledger: Ledger,
): Promise<ContainerLog[]> {
  const { reads, unread } = planReads(topology, subject, since);
  if (unread > 0)
    ledger.gap(
      'kubernetes',
      `the logs of ${count(unread, 'workload')} were not read; name one to have it read`,
    );
  const failures = new Set<string>();
  const logs = await Promise.all(
    reads.map(async ({ pod, container, previous, tailLines }) => {
      const { name, namespace = '' } = pod.metadata;
      try {
        const lines = await withDeadline(DEADLINE_MS, (signal) =>
          reader.logs({ namespace, pod: name, container, previous, tailLines, signal }),
        );
        return [{ pod, container, previous, lines }];
      } catch (error) {
        // A container that has not run yet, or a pod that has just gone, has no log to miss.
        const isRoutine = error instanceof UserError && ['bad-request', 'not-found'].includes(error.code);
        if (!isRoutine)
          failures.add(error instanceof UserError ? reasonOf(error) : `pod logs: ${reasonOf(error)}`);
        return [];
      }
    }),
  );
  for (const reason of [...failures].slice(0, 3)) ledger.gap('kubernetes', reason);
  // Only now, so that the work on one log does not run down the deadline of the others.
  return logs.flat().map(({ lines, ...log }) => ({ ...log, patterns: toPatterns(lines) }));
}
