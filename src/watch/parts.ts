import type { Redis } from 'ioredis';
import type { Alert } from '../alerts/alert.ts';
import type { Config } from '../config/config.ts';
import type { Cluster } from '../evidence/cluster.ts';
import type { Jobs } from '../platform/jobs.ts';
import type { Logger } from '../platform/log.ts';

/** What watching works with. `app.ts` builds it. */
export interface Watching {
  config: Config;
  log: Logger;
  redis: Redis;
  jobs: Jobs;
  incidents: { ingest: (alerts: Alert[]) => Promise<void> };
  clusters: Map<string, Cluster>;
}

/** The namespaces to look at in a cluster, or undefined for all. */
export function watchedNamespaces({ watch }: Config, { settings }: Cluster): string[] | undefined {
  return (
    watch.namespaces?.filter((name) => settings.namespaces?.includes(name) ?? true) ?? settings.namespaces
  );
}
