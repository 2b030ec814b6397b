import { onTestFinished } from 'vitest';
import { startApp } from '../../src/app.ts';
import { parseConfig } from '../../src/config/config.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from './cluster.ts';
import { log as silentLog, startRedis } from './redis.ts';
import { startTestSlack } from './slack.ts';
import { postAlerts, WEBHOOK_TOKEN } from './webhook.ts';

/** Approvers for `shop`, the three basic actions allowed there, and Slack paced as fast as the test sandbox. */
export function baseSettings(slack) {
  const fast = { burst: 100, refill: '25ms' };
  return {
    access: [
      { role: 'approver', who: [slack.groups.oncall.id], namespaces: ['shop'] },
      { role: 'admin', who: [slack.users.admin.id] },
    ],
    allow: [{ actions: ['rollback', 'restart', 'scale'], namespaces: ['shop'] }],
    slack: { posts: fast, updates: fast },
  };
}

/** The variables that point a Greenlight at the test's own services. */
export function variablesFor({ slack, cluster, redisUrl, http = false }) {
  const slackVariables = http ? slack.httpEnv : slack.env;
  return {
    ...slackVariables,
    WEBHOOK_TOKEN,
    REDIS_URL: redisUrl,
    KUBECONFIG: cluster.kubeconfig,
    HOST: '127.0.0.1',
    PORT: '0',
  };
}

/**
 * The whole app in this process, on its own Redis, Slack and cluster, until the test ends.
 * `settings` (an object, or a function of the Slack) and `env` add to the defaults.
 */
export async function startGreenlight({
  settings = {},
  env = {},
  log = silentLog,
  http = false,
  ...given
} = {}) {
  const [store, slack, cluster] = await Promise.all([
    given.store ?? startRedis(),
    given.slack ?? startTestSlack(),
    given.cluster ?? startCluster(),
  ]);
  const file = { ...baseSettings(slack), ...(typeof settings === 'function' ? settings(slack) : settings) };
  const config = parseConfig(file, {
    ...variablesFor({ slack, cluster, redisUrl: store.url, http }),
    ...env,
  });
  const app = await startApp(config, { log, role: given.role });
  onTestFinished(app.stop);
  if (http) slack.deliverTo(`${app.url}/slack/events`);
  const send = (...alerts) => postAlerts(app.url, alerts.flat());
  return { app, url: app.url, config, slack, cluster, store, redis: store.redis, send };
}

/** A Deployment that was healthy for an hour and whose latest rollout crash-loops. */
export function breakByRollout(cluster, path = 'shop/checkout') {
  const name = path.split('/')[1];
  const spec = { strategy: { type: 'Recreate' } };
  cluster.ago(3_600_000, () => cluster.apply(deployment(path, { image: `${name}:1`, replicas: 2, spec })));
  cluster.edit('Deployment', path, (workload) => {
    workload.spec.template.spec.containers[0].image = `${name}:crash`;
  });
}
