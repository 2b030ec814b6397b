import type { Subject } from '../alerts/subject.ts';
import type { ContainerLog } from '../diagnosis/complaints.ts';
import { mainContainerOf } from '../diagnosis/runs.ts';
import { indexOf, type Topology } from '../diagnosis/topology.ts';
import type { LogLine } from '../evidence/logs/lines.ts';
import { toPatterns } from '../evidence/logs/patterns.ts';

interface LokiLines {
  query: string;
  lines: (LogLine & { pod?: string; container?: string })[];
}

/** Loki's lines of a workload reach further back than a pod's log. Those of a namespace are only errors, so they just fill in. */
export function withLokiLines(
  logs: ContainerLog[],
  loki: LokiLines | undefined,
  topology: Topology,
  subject: Subject,
): ContainerLog[] {
  if (!loki) return logs;
  const linesOf = indexOf(loki.lines.map((line) => [line.pod, line]));
  const fromLoki = topology.all('Pod', subject.namespace).flatMap((pod) => {
    const lines = linesOf(pod.metadata.name);
    const containerOf = (line: LokiLines['lines'][number]) =>
      line.container ?? mainContainerOf(pod)?.name ?? '';
    return [...new Set(lines.map(containerOf))].map((container) => {
      const patterns = toPatterns(lines.filter((line) => containerOf(line) === container));
      return { pod, container, previous: false, patterns, query: loki.query };
    });
  });
  const [preferred, others] = subject.name === undefined ? [logs, fromLoki] : [fromLoki, logs];
  const keyOf = ({ pod, container, previous }: ContainerLog) =>
    `${pod.metadata.name}/${container}/${String(previous)}`;
  const covered = new Set(preferred.map(keyOf));
  return [...preferred, ...others.filter((log) => !covered.has(keyOf(log)))];
}
