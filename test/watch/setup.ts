import { onTestFinished } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { createIncidents } from '../../src/incidents/store.ts';
import { createJobs } from '../../src/platform/jobs.ts';
import { startWatching } from '../../src/watch/start.ts';
import { log, startRedis } from '../support/redis.ts';

export const HOUR = 3_600_000;

/** What watching needs, on a real Redis. `sent` lists the alerts that went to the pipeline. */
export async function partsFor(cluster, settings = {}, { env = {}, store, logger = log } = {}) {
  const { redis, jobs } = store ?? (await startRedis());
  const config = parseConfig(settings, { KUBECONFIG: cluster.kubeconfig, SLACK_CHANNEL: 'C1', ...env });
  const incidents = createIncidents(redis, jobs, config);
  const clusters = connectClusters(config);
  const alerts = [];
  async function ingest(some) {
    await incidents.ingest(some);
    alerts.push(...some);
  }
  const sent = () =>
    alerts.map(({ status, name, subject }) => [status, name, subject.name].filter(Boolean).join(' '));
  const parts = { config, log: logger, redis, jobs, clusters, incidents: { ...incidents, ingest } };
  return { ...parts, cluster: clusters.get('default'), alerts, sent };
}

/** One replica, with job workers of its own, until `stop` or the end of the test. */
export async function startReplica(cluster, settings, options = {}) {
  const parts = await partsFor(cluster, settings, options);
  const jobs = createJobs(parts.redis, log, 10_000);
  const stopWatching = await startWatching({ ...parts, jobs });
  let stopped;
  const stop = () =>
    (stopped ??= stopWatching()
      .then(() => jobs.drain(20_000))
      .then(jobs.close));
  onTestFinished(stop);
  return { ...parts, stop };
}

export function setImage(cluster, path, tag, kind = 'Deployment') {
  cluster.edit(kind, path, ({ spec }) => {
    spec.template.spec.containers[0].image = `app:${tag}`;
  });
}
