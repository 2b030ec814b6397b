import {
  type Container,
  containersOf,
  type ContainerStatus,
  type Pod,
  type PodTemplate,
  statusesOf,
  timeOf,
} from '../evidence/kubernetes/objects.ts';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
/** A restart or a warning older than this says nothing about now. */
export const RECENT = 15 * MINUTE;

type Ending = NonNullable<NonNullable<ContainerStatus['state']>['terminated']>;

/** One container of one pod, and how it fares. */
export interface Run {
  pod: Pod;
  container: Container;
  status: ContainerStatus;
  /** How it last ended, unless that was long ago or the doing of a node's reboot. */
  ending?: Ending;
  /** How long the run that ended had lasted, in milliseconds. */
  lasted: number;
  /** `failing` keeps ending; `recovered` ended lately and is up again. */
  state: 'failing' | 'recovered' | 'steady';
}

const STUCK = new Set(['CrashLoopBackOff', 'RunContainerError', 'CreateContainerError']);

function runOf(pod: Pod, container: Container, status: ContainerStatus, now: number): Run {
  const { running, waiting, terminated } = status.state ?? {};
  const isInit =
    pod.spec?.initContainers?.includes(container) === true && container.restartPolicy !== 'Always';
  const mayFinish = isInit || (pod.spec?.restartPolicy ?? 'Always') !== 'Always';
  const steady = { pod, container, status, lasted: 0, state: 'steady' } as const;
  if (terminated?.exitCode === 0 && mayFinish) return steady;

  const ending = terminated ?? status.lastState?.terminated;
  const started = timeOf(ending?.startedAt);
  const lasted = started > 0 ? timeOf(ending?.finishedAt) - started : 0;
  if (terminated || STUCK.has(waiting?.reason ?? '')) return { ...steady, ending, lasted, state: 'failing' };
  if (!ending || ending.reason === 'Unknown' || now - timeOf(ending.finishedAt) > RECENT) return steady;

  // With no readiness probe a container counts as ready at once, so it must outlive its last run to be believed.
  const isUnproven =
    !container.readinessProbe && now - timeOf(running?.startedAt) < Math.min(lasted * 1.5, 5 * MINUTE);
  return { ...steady, ending, lasted, state: !status.ready || isUnproven ? 'failing' : 'recovered' };
}

/** Init containers and sidecars too. */
export function runsOf(pod: Pod, now: number): Run[] {
  const statuses = statusesOf(pod);
  return containersOf(pod.spec).flatMap((container) => {
    const status = statuses.find(({ name }) => name === container.name);
    return status ? [runOf(pod, container, status, now)] : [];
  });
}

export const isLooping = ({ status, state }: Run): boolean =>
  state === 'failing' && (status.state?.waiting?.reason === 'CrashLoopBackOff' || status.restartCount >= 3);

/** A service mesh's proxy, which is injected and is not the application. */
export const isMeshProxy = ({ name }: Container): boolean =>
  /^(?:istio-proxy|linkerd-proxy|envoy-sidecar|consul-dataplane|kuma-sidecar)$/.test(name);

/** The application's own container, which need not come first: sidecars are often listed ahead of it. */
export function mainContainerOf({ metadata, spec }: PodTemplate): Container | undefined {
  const own = spec?.containers.filter((one) => !isMeshProxy(one)) ?? [];
  const { labels = {}, annotations = {} } = metadata ?? {};
  const names = [
    annotations['kubectl.kubernetes.io/default-container'],
    labels['app.kubernetes.io/name'],
    labels.app,
  ];
  return (
    own.find(({ name }) => names.includes(name)) ??
    own.find(({ ports }) => ports?.some(({ name = '' }) => !/metrics|prom/.test(name))) ??
    own[0]
  );
}

/** It has a node, and the kubelet has not got as far as any container: volumes and the network come first. */
export const isAwaitingSetup = (pod: Pod): boolean =>
  pod.spec?.nodeName !== undefined &&
  pod.status?.phase === 'Pending' &&
  statusesOf(pod).every(({ state }) =>
    /^(?:ContainerCreating|PodInitializing)$/.test(state?.waiting?.reason ?? ''),
  );
