import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanLine } from '../../alerts/clean.ts';
import { pathOf } from '../../alerts/subject.ts';
import { HOUR } from '../../diagnosis/runs.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { selectContext } from '../../evidence/kubernetes/context.ts';
import { RESOURCES } from '../../evidence/kubernetes/resources.ts';
import { createSnapshot } from '../../evidence/kubernetes/snapshot.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf } from '../../platform/errors.ts';
import { createLease } from '../../platform/lease.ts';
import { watchedNamespaces, type Watching } from '../parts.ts';
import { raiseAndResolve } from '../raise.ts';
import type { Look } from '../trouble.ts';
import { startMirror } from './mirror.ts';
import { createStreams, type Streams } from './stream.ts';
import { isSuspect, symptomsIn, WATCHED } from './symptoms.ts';

const BEAT_MS = 1000;
const STOP_MS = 2000;

/** Mirrors a cluster until `signal` aborts. The function returned says what is wrong in it now. */
function observe({ config, log }: Watching, cluster: Cluster, signal: AbortSignal): () => Look {
  const startedAt = Date.now();
  const namespaces = watchedNamespaces(config, cluster);
  let streams: Streams | undefined;
  const parts = {
    connect: () => (streams ??= createStreams(selectContext(config, cluster.settings))),
    keeps: isSuspect,
    log: log.child({ component: 'watcher', cluster: cluster.name }),
    signal,
  };
  const mirrors = WATCHED.flatMap((kind) =>
    ((RESOURCES[kind].namespaced && namespaces) || [undefined]).map((namespace) =>
      startMirror({ kind, namespace }, parts),
    ),
  );

  return () => {
    const snapshot = createSnapshot(Date.now());
    for (const { objects, gap } of mirrors) if (gap === undefined) snapshot.add([...objects.values()]);

    return {
      troubles: symptomsIn(snapshot).map(({ name, object, summary, since, seenIn }) => ({
        key: `${name} ${pathOf(object)}`,
        name,
        severity: 'warning',
        subject: { cluster: cluster.name, ...object },
        summary: cleanLine(summary, 300),
        scope: object.namespace ?? '',
        sources: name === 'RolloutStuck' ? [seenIn, 'Pod'] : [seenIn],
        isOld: since < startedAt - HOUR,
        isEvent: name === 'JobFailed',
      })),
      gaps: mirrors.flatMap((one) =>
        one.gap === undefined ? [] : { source: one.kind, scope: one.namespace, reason: one.gap },
      ),
    };
  };
}

/** Watches the clusters on whichever replica holds the lease. The function returned stops, and hands the lease on. */
export function startWatcher(parts: Watching, clusters: Cluster[]): () => Promise<void> {
  const { config, log, redis } = parts;
  const hold = createLease(redis, 'watcher');
  const stopping = new AbortController();
  let term: { controller: AbortController; looks: { cluster: string; look: () => Look }[] } | undefined;

  function resign(): void {
    term?.controller.abort();
    term = undefined;
  }

  async function beat(): Promise<void> {
    if ((await hold(config.failover)) > 0 || stopping.signal.aborted) {
      resign();
      return;
    }
    if (!term) {
      const controller = new AbortController();
      setMaxListeners(0, controller.signal);
      const looks = clusters.map((one) => ({
        cluster: one.name,
        look: observe(parts, one, controller.signal),
      }));
      term = { controller, looks };
      log.info({ component: 'watcher' }, 'this replica now watches Kubernetes');
    }
    const { resolveAfter } = config.watch;
    for (const { cluster, look } of term.looks)
      await raiseAndResolve(parts, { source: 'watcher', cluster, resolveAfter }, look());
  }

  async function run({ signal }: AbortController): Promise<void> {
    while (!signal.aborted) {
      await beat().catch((error: unknown) => log.warn({ component: 'watcher' }, reasonOf(error)));
      await sleep(Math.min(BEAT_MS, config.failover / 4), undefined, { signal }).catch(() => undefined);
    }
  }

  const running = run(stopping);
  return async () => {
    stopping.abort();
    resign();
    await withDeadline(STOP_MS, () => running.then(() => hold(0)));
  };
}
