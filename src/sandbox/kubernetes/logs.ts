import type { Pod } from './objects.ts';
import type { Store } from './store.ts';

export interface LogLine {
  time: number;
  text: string;
}

export interface ContainerLog {
  current: LogLine[];
  previous: LogLine[];
}

/** Lines written a few milliseconds apart, the last of them at `time`. */
export const linesUpTo = (time: number, texts: readonly string[] = []): LogLine[] =>
  texts.map((text, index) => ({ time: time - 3 * (texts.length - 1 - index), text }));

/** What each container has written. A pod's logs go when it does. */
export function createLogs(store: Store) {
  const byPod = new Map<string, Map<string, ContainerLog>>();
  store.subscribe(({ before, after }) => {
    if (before && !after) byPod.delete(before.metadata.uid);
  });
  return (pod: Pod, container: string): ContainerLog => {
    const containers = byPod.get(pod.metadata.uid) ?? new Map<string, ContainerLog>();
    const log = containers.get(container) ?? { current: [], previous: [] };
    byPod.set(pod.metadata.uid, containers.set(container, log));
    return log;
  };
}

export type Logs = ReturnType<typeof createLogs>;
