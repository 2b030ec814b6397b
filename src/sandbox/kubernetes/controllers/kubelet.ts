import type { FateOf } from '../fate.ts';
import type { Logs } from '../logs.ts';
import { hasEnded, isReady, timestamp, type Container, type Pod } from '../objects.ts';
import type { Store } from '../store.ts';
import { runContainer, type ContainerStatus } from './containers.ts';
import { dated, truth } from './records.ts';

function phaseOf(init: ContainerStatus[], main: ContainerStatus[]): string {
  if ([...init, ...main].some(({ state }) => state?.terminated?.exitCode)) return 'Failed';
  if (main.every(({ state }) => state?.terminated)) return 'Succeeded';
  return main.some(({ state, lastState }) => state?.waiting && !lastState?.terminated)
    ? 'Pending'
    : 'Running';
}

export function createKubelet(logs: Logs, fateOf: FateOf) {
  let addresses = 0;
  const nextAddress = () => `10.244.${Math.floor(addresses / 250)}.${2 + (addresses++ % 250)}`;

  function syncPod(store: Store, pod: Pod) {
    const { containerStatuses = [], initContainerStatuses = [], conditions } = pod.status ?? {};
    let isInitialized = true;
    function run(container: Container, isInit: boolean): ContainerStatus {
      const { name, image = '' } = container;
      const fresh = {
        name,
        image,
        imageID: '',
        ready: false,
        started: false,
        restartCount: 0,
        lastState: {},
      };
      const before = [...initContainerStatuses, ...containerStatuses].find((it) => it.name === name) ?? fresh;
      if (!isInitialized) return { ...before, state: { waiting: { reason: 'PodInitializing' } } };
      const keepsRunning = (isInit ? container : pod.spec).restartPolicy === 'Always';
      const fate = fateOf({ pod, container, cluster: store }) ?? {
        state: keepsRunning ? 'running' : 'completed',
      };
      if (isInit && fate.state !== (keepsRunning ? 'running' : 'completed')) isInitialized = false;
      return runContainer({ store, pod, container, log: logs(pod, name), before }, fate);
    }

    const init = pod.spec.initContainers?.map((container) => run(container, true));
    const main = pod.spec.containers.map((container) => run(container, false));
    const unready = main.filter(({ ready }) => !ready).map(({ name }) => name);
    const readiness =
      unready.length > 0
        ? {
            status: 'False',
            reason: 'ContainersNotReady',
            message: `containers with unready status: [${unready.join(' ')}]`,
          }
        : { status: 'True' };
    store.setStatus(pod, {
      phase: phaseOf(init ?? [], main),
      conditions: [
        { type: 'Initialized', status: truth(isInitialized) },
        { type: 'Ready', ...readiness },
        { type: 'ContainersReady', ...readiness },
        { type: 'PodScheduled', status: 'True' },
      ].map((condition) => dated(store, conditions, condition)),
      podIP: pod.status?.podIP ?? nextAddress(),
      startTime: pod.status?.startTime ?? timestamp(store.now()),
      initContainerStatuses: init,
      containerStatuses: main,
    });
  }

  return (store: Store) => {
    for (const pod of store.list('Pod')) {
      const node = store.get('Node', pod.spec.nodeName ?? '');
      if (!node || !isReady(node)) continue;
      if (pod.metadata.deletionTimestamp) store.remove(pod);
      else if (!hasEnded(pod)) syncPod(store, pod);
    }
  };
}
