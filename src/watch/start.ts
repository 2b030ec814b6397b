import type { Cluster } from '../evidence/cluster.ts';
import { createLease } from '../platform/lease.ts';
import { startWatcher } from './kubernetes/watcher.ts';
import type { Watching } from './parts.ts';
import { pollHealth } from './poller.ts';
import { raiseAndResolve } from './raise.ts';
import { recordScan } from './scan-log.ts';
import { scan } from './scan/scan.ts';

async function scanOnSchedule(parts: Watching, cluster: Cluster, signal: AbortSignal): Promise<void> {
  const { config, redis } = parts;
  const { run, look } = await scan(cluster, config, { signal });
  await raiseAndResolve(parts, { source: 'scan', cluster: cluster.name }, look);
  await recordScan(redis, run, config.watch.scan.retention);
}

/** Starts whichever of the watcher, the health poller and scheduled scans are configured. Returns what stops them. */
export async function startWatching(parts: Watching): Promise<() => Promise<void>> {
  const { config, redis, jobs } = parts;
  const { watch } = config;
  const clusters = [...parts.clusters.values()].filter(({ name }) => watch.clusters?.includes(name) ?? true);
  const stopping = new AbortController();

  const routines = new Map<string, { every?: number; run: () => Promise<void> }>(
    clusters.flatMap((cluster) => [
      [`health/${cluster.name}`, { every: watch.health.every, run: () => pollHealth(parts, cluster) }],
      [
        `scan/${cluster.name}`,
        { every: watch.scan.every, run: () => scanOnSchedule(parts, cluster, stopping.signal) },
      ],
    ]),
  );

  // Also when nothing is configured, to end the jobs that an earlier config left behind.
  jobs.handle(
    'watch',
    async (id) => {
      const { every, run } = routines.get(id) ?? {};
      if (every === undefined || !run) return undefined;
      // Each replica asks for the job as it starts. The turn is never given up, so none can bring a run forward.
      const startedAt = Date.now();
      const wait = await createLease(redis, `watch:${id}:${every}`)(every);
      if (wait > 0) return wait;
      await run().catch((error: unknown) => {
        if (!stopping.signal.aborted) throw error;
      });
      return Math.max(0, startedAt + every - Date.now());
    },
    Math.max(1, routines.size),
  );
  for (const [id, { every }] of routines) if (every !== undefined) await jobs.request('watch', id);

  const stopWatcher = watch.kubernetes ? startWatcher(parts, clusters) : undefined;
  return async () => {
    stopping.abort();
    await stopWatcher?.();
  };
}
