import type { Pattern } from '../evidence/logs/patterns.ts';
import type { ContainerLog } from './complaints.ts';
import type { Run } from './runs.ts';
import type { Scene } from './scene.ts';
import type { Workload } from './workloads.ts';

/** What the run that ended said last: its final error, else its final line. */
export function lastWords(
  workload: Workload,
  run: Run,
  scene: Scene,
): { log: ContainerLog; pattern: Pattern } | undefined {
  const logs = scene
    .logsOf(workload)
    .filter(({ pod, container }) => pod === run.pod && container === run.container.name);
  const log =
    logs.find(({ previous, patterns }) => previous && patterns.length > 0) ??
    logs.find(({ previous }) => !previous);
  const newestFirst = log?.patterns.toSorted((a, b) => b.position - a.position) ?? [];
  const errors = newestFirst.filter(({ level }) => level === 'error');
  // A program often follows the error that matters with a bare "exiting".
  const pattern =
    errors.slice(0, 3).find(({ example }) => example.includes('\n')) ?? errors[0] ?? newestFirst[0];
  return log && pattern && { log, pattern };
}
