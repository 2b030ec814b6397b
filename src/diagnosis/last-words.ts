import type { Pattern } from '../evidence/logs/patterns.ts';
import { type ContainerLog, isStrong } from './complaints.ts';
import { isAboutDatabase } from './engines.ts';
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

/** A run that ended with an error of its own. Its log is gone, or says no more than that a database is involved. */
export function vagueCrashOf(workload: Workload, scene: Scene): Run | undefined {
  const run = scene.runsOf(workload).find(({ state }) => state !== 'steady');
  if (run?.ending?.exitCode !== 1) return undefined;
  const errors = scene
    .logsOf(workload)
    .filter(({ pod, previous }) => pod === run.pod && (previous || !run.status.state?.running))
    .flatMap(({ patterns }) => patterns.filter(({ level }) => level === 'error'));
  const isVague =
    errors.length === 0 ||
    (errors.some(({ text }) => isAboutDatabase(text)) && !scene.complaintsOf(workload).some(isStrong));
  return isVague ? run : undefined;
}

/** The line that best shows a workload to use a database: an error, if there is one. */
export const databaseLineOf = (workload: Workload, scene: Scene) =>
  scene.linesOf(workload).find(({ pattern }) => isAboutDatabase(pattern.text));
