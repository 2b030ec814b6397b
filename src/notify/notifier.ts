import type { Redis } from 'ioredis';
import type { Config } from '../config/config.ts';
import { readRecord, type RecordSources } from '../history/record.ts';
import { latestTriage } from '../incidents/entry.ts';
import type { Jobs } from '../platform/jobs.ts';
import type { Logger } from '../platform/log.ts';
import { countFromZero, deliver } from './deliver.ts';
import type { Destination, Situation } from './destinations/destination.ts';
import { destinationsOf } from './destinations/registry.ts';

interface Options extends RecordSources {
  config: Config;
  redis: Redis;
  jobs: Jobs;
  log: Logger;
  retryDelays?: readonly number[];
}

export type Notifier = ReturnType<typeof createNotifier>;

const RETRY_DELAYS = [5, 30, 120, 600, 1800].map((seconds) => seconds * 1000);

/** Each destination has a queue of its own, so one that fails or hangs delays nothing else. */
const jobOf = ({ name }: Destination) => `notify-${name}`;

/** Keeps email, PagerDuty and Grafana up to date. Like a thread, each is a view of what Redis holds. */
export function createNotifier({
  config,
  redis,
  jobs,
  log,
  incidents,
  gate,
  retryDelays = RETRY_DELAYS,
}: Options) {
  const destinations = destinationsOf(config);
  const courier = { redis, log, retryDelays, retention: config.incidents.retention };

  async function situationOf(id: string): Promise<Situation | undefined> {
    const record = await readRecord(id, { incidents, gate });
    if (!record || record.incident.kind === 'test') return undefined;
    const { incident, alerts, entries, proposals } = record;
    const report = latestTriage(entries)?.report;
    return {
      incident,
      alerts,
      proposals,
      report: report?.investigation?.status === 'running' ? undefined : report,
    };
  }

  /** Sends from this process. */
  function start(): void {
    for (const destination of destinations) {
      countFromZero(destination.name);
      jobs.handle(jobOf(destination), async (id) => {
        const situation = await situationOf(id);
        return situation && deliver(courier, destination.name, id, destination.deliveries(situation));
      });
    }
  }

  /** Call when a report is finished, a change is made or the incident closes. Repeats send nothing. */
  async function update(incidentId: string): Promise<void> {
    await Promise.all(destinations.map((destination) => jobs.request(jobOf(destination), incidentId)));
  }

  return { start, update };
}
