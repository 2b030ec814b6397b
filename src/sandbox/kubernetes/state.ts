import { node } from './builders.ts';
import { createControllers } from './controllers/index.ts';
import { setNodeReady } from './controllers/nodes.ts';
import type { FateOf } from './fate.ts';
import { destroy, save } from './lifecycle.ts';
import { createLogs, linesUpTo } from './logs.ts';
import { copy, type Manifest, type Of, type Pod } from './objects.ts';
import { resourceOf } from './resources.ts';
import { createStore } from './store.ts';

export interface StateOptions {
  /** False leaves every object and status just as it is given. */
  controllers?: boolean;
  /** How many nodes to start with, named node-1 and so on. Three, unless the controllers are off. */
  nodes?: number;
  fate?: FateOf;
}

const DAY = 86_400_000;

/** The cluster without its API. The controllers have come to rest when one of the `controls` returns. */
export function createState({ controllers: isOn = true, nodes = isOn ? 3 : 0, fate }: StateOptions) {
  let lag = 0;
  const store = createStore(() => Date.now() - lag);
  const logs = createLogs(store);
  const controllers = createControllers(store, logs, fate ?? (() => undefined));
  const settle = () => (isOn ? controllers.settle() : undefined);

  function existing<Kind extends string>(kind: Kind, path: string): Of<Kind> {
    const object = store.get(kind, path);
    if (!object) throw new Error(`The sandbox cluster has no ${kind} ${path}.`);
    return object;
  }

  function addNamespace(name: string) {
    if (store.get('Namespace', name)) return;
    save(store, { apiVersion: 'v1', kind: 'Namespace', metadata: { name }, status: { phase: 'Active' } });
  }

  const controls = {
    /** Creates or replaces objects, unvalidated, and their namespaces. A status that is given is kept. */
    apply(...manifests: Manifest[]) {
      for (const manifest of manifests) {
        const namespace = resourceOf(manifest.kind).namespaced
          ? (manifest.metadata.namespace ?? 'default')
          : undefined;
        if (namespace) addNamespace(namespace);
        save(store, { ...manifest, metadata: { ...manifest.metadata, namespace } });
      }
      settle();
    },
    get: store.get,
    list: store.list,
    edit<Kind extends string>(kind: Kind, path: string, change: (draft: Of<Kind>) => void) {
      const draft = copy(existing(kind, path));
      change(draft);
      save(store, draft);
      settle();
    },
    delete(kind: string, path: string) {
      destroy(store, existing(kind, path));
      settle();
    },
    /** Does `work` with the cluster's clock set back. */
    ago(ms: number, work: () => void) {
      const before = lag;
      lag = ms;
      try {
        work();
      } finally {
        lag = before;
      }
    },
    /** Lets the controllers catch up with the clock, or with a fate that has changed. */
    settle,
    setControllers(on: boolean) {
      isOn = on;
      settle();
    },
    setNodeReady(name: string, isUp: boolean) {
      setNodeReady(store, existing('Node', name), isUp);
      settle();
    },
    readLog: (pod: Pod | string, container: string) =>
      logs(typeof pod === 'string' ? existing('Pod', pod) : pod, container),
    setLog(
      path: string,
      container: string,
      { current, previous }: { current?: string[]; previous?: string[] },
    ) {
      const lines = { current: linesUpTo(store.now(), current), previous: linesUpTo(store.now(), previous) };
      Object.assign(logs(existing('Pod', path), container), lines);
    },
  };

  controls.ago(30 * DAY, () => {
    ['default', 'kube-system'].forEach(addNamespace);
    controls.apply(...Array.from({ length: nodes }, (_, index) => node(`node-${index + 1}`)));
  });
  return { store, logs, controls, step: () => isOn && controllers.step() };
}
