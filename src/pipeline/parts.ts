import type { Redis } from 'ioredis';
import type { Config } from '../config/config.ts';
import type { Cluster } from '../evidence/cluster.ts';
import type { Incidents } from '../incidents/store.ts';
import type { Investigator } from '../investigator/investigator.ts';
import type { Notifier } from '../notify/notifier.ts';
import type { Jobs } from '../platform/jobs.ts';
import type { Logger } from '../platform/log.ts';
import type { Access } from '../remediation/access.ts';
import type { Gate } from '../remediation/gate.ts';
import type { Runbooks } from '../runbooks/library.ts';

/** The parts that the pipeline's jobs work with. `app.ts` builds them. */
export interface Pipeline {
  config: Config;
  log: Logger;
  redis: Redis;
  jobs: Jobs;
  incidents: Incidents;
  clusters: Map<string, Cluster>;
  runbooks: Runbooks;
  /** Absent when no model is configured. */
  investigator?: Investigator;
  access: Access;
  gate: Gate;
  notifier: Notifier;
}
