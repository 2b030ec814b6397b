import type { V1ContainerStatus } from '@kubernetes/client-node';
import type { Fate } from '../fate.ts';
import { linesUpTo, type ContainerLog } from '../logs.ts';
import { timestamp, type Container, type Pod, type Wire } from '../objects.ts';
import type { Store } from '../store.ts';
import { emit } from './records.ts';

export type ContainerStatus = Wire<V1ContainerStatus>;

export interface Run {
  store: Store;
  pod: Pod;
  container: Container;
  log: ContainerLog;
  /** The status so far; for a new container, one with no state. */
  before: ContainerStatus;
}

const MAX_LINES = 2000;
/** A crash loop starts a few restarts in, so that nobody has to wait for them. */
const FIRST_RESTARTS = 3;

const backOffSeconds = (restarts: number) => Math.min(300, 10 * 2 ** (restarts - 1));

function keepRunning({ store, pod, log, before }: Run, fate: Fate & { state: 'running' }): ContainerStatus {
  const lines = fate.log ?? [];
  // With the clock set back, what the container wrote after that time has not happened.
  log.current = before.state?.running ? log.current.filter(({ time }) => time <= store.now()) : [];
  const isWritten = lines.every((text, index) => log.current.at(index - lines.length)?.text === text);
  if (!isWritten) log.current = [...log.current.slice(-MAX_LINES), ...linesUpTo(store.now(), lines)];
  const ready = fate.ready ?? true;
  if (!ready && (before.ready || !before.state?.running)) {
    emit(
      store,
      pod,
      'Warning',
      'Unhealthy',
      'Readiness probe failed: HTTP probe failed with statuscode: 503',
    );
  }
  const running = before.state?.running ?? { startedAt: timestamp(store.now()) };
  return { ...before, ready, started: true, state: { running } };
}

function exit(run: Run, fate: Fate & { state: 'completed' | 'crash' | 'oom' }): ContainerStatus {
  const { store, pod, container, log, before } = run;
  if (before.state?.terminated) return before;
  const now = store.now();
  const terminated = {
    exitCode: fate.state === 'crash' ? (fate.exitCode ?? 1) : { completed: 0, oom: 137 }[fate.state],
    reason: { completed: 'Completed', crash: 'Error', oom: 'OOMKilled' }[fate.state],
    startedAt: timestamp(now - 1000),
    finishedAt: timestamp(now),
  };
  const stopped = { ...before, ready: false, started: false };
  if (fate.state === 'completed' || pod.spec.restartPolicy === 'Never') {
    log.current = linesUpTo(now, fate.log);
    return { ...stopped, state: { terminated } };
  }

  const isLooping = before.state?.waiting?.reason === 'CrashLoopBackOff';
  const waited = now - Date.parse(before.lastState?.terminated?.finishedAt ?? '');
  if (isLooping && waited < 1000 * backOffSeconds(before.restartCount)) return before;
  const restartCount = before.restartCount + (isLooping ? 1 : FIRST_RESTARTS);
  log.current = log.previous = linesUpTo(now, fate.log);
  const { name, namespace = '', uid } = pod.metadata;
  const where = `${name}_${namespace}(${uid})`;
  emit(
    store,
    pod,
    'Warning',
    'BackOff',
    `Back-off restarting failed container ${container.name} in pod ${where}`,
    restartCount,
  );
  const message = `back-off ${backOffSeconds(restartCount)}s restarting failed container=${container.name} pod=${where}`;
  return {
    ...stopped,
    restartCount,
    state: { waiting: { reason: 'CrashLoopBackOff', message } },
    lastState: { terminated },
  };
}

function failToPull({ store, pod, container: { image = '' }, before }: Run, why?: string): ContainerStatus {
  const message = `Back-off pulling image "${image}"`;
  if (before.state?.waiting?.message !== message) {
    const notFound = `rpc error: code = NotFound desc = failed to pull and unpack image "${image}": failed to resolve reference "${image}": ${image}: not found`;
    emit(store, pod, 'Warning', 'Failed', `Failed to pull image "${image}": ${why ?? notFound}`);
    emit(store, pod, 'Warning', 'Failed', 'Error: ImagePullBackOff');
    emit(store, pod, 'Normal', 'BackOff', message);
  }
  return {
    ...before,
    ready: false,
    started: false,
    state: { waiting: { reason: 'ImagePullBackOff', message } },
  };
}

/** Moves a container towards its fate, writing the log lines and events that go with it. */
export function runContainer(run: Run, fate: Fate): ContainerStatus {
  if (fate.state === 'running') return keepRunning(run, fate);
  return fate.state === 'pull-failure' ? failToPull(run, fate.message) : exit(run, fate);
}
