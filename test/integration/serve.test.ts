import { expect, test } from 'vitest';
import { runningPrivateRedis } from '../../src/platform/private-redis.ts';
import { baseSettings, breakByRollout, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { startRedis, tempFolder } from '../support/redis.ts';
import { startTestSlack, waitForMessage } from '../support/slack.ts';
import { firing, postAlerts, resolved, WEBHOOK_TOKEN } from '../support/webhook.ts';

async function world(redisUrl) {
  const [slack, cluster] = await Promise.all([startTestSlack(), startCluster()]);
  breakByRollout(cluster);
  return { slack, cluster, settings: baseSettings(slack), env: variablesFor({ slack, cluster, redisUrl }) };
}

const statusOf = async (url) => (await fetch(url)).status;

test('the private Redis ends with a killed Greenlight, and the next one carries on', async () => {
  const { slack, settings, env } = await world();
  env.GREENLIGHT_DATA_DIR = tempFolder();
  const first = await serve({ env, settings });
  await postAlerts(first.url, [firing()]);
  await waitForMessage(slack, '[Approve]');
  expect(await runningPrivateRedis(env.GREENLIGHT_DATA_DIR)).toBeDefined();
  await first.kill('SIGKILL');
  await expect.poll(() => runningPrivateRedis(env.GREENLIGHT_DATA_DIR)).toBeUndefined();

  const second = await serve({ env, settings });
  await postAlerts(second.url, [resolved(firing())]);
  await waitForMessage(slack, /\*Resolved\* after/);
  expect(slack.roots()).toHaveLength(1);
  expect(await second.kill('SIGTERM')).toBe(0);
});

test('an intake process needs no Slack or cluster, and a worker takes no webhooks', async () => {
  const { url: REDIS_URL } = await startRedis();
  const { slack, settings, env } = await world(REDIS_URL);
  const { SLACK_CHANNEL, HOST, PORT } = env;
  const intake = await serve({
    role: 'intake',
    env: { REDIS_URL, WEBHOOK_TOKEN, SLACK_CHANNEL, HOST, PORT },
  });
  expect((await postAlerts(intake.url, [firing()])).status).toBe(202);
  expect(slack.calls).toEqual([]);
  const worker = await serve({ role: 'worker', env, settings });
  await waitForMessage(slack, '[Approve]');
  expect((await postAlerts(worker.url, [firing()])).status).toBe(404);
});

test('SIGTERM lets a running triage finish', async () => {
  const { url, redis } = await startRedis();
  const { cluster, settings, env } = await world(url);
  const app = await serve({ env, settings });
  let release;
  const held = new Promise((resolve) => (release = resolve));
  let isReading = false;
  cluster.before({ verb: 'list', resource: 'pods' }, () => ((isReading = true), held));
  await postAlerts(app.url, [firing()]);
  await expect.poll(() => isReading).toBe(true);
  const exited = app.kill('SIGTERM');
  await expect.poll(() => statusOf(`${app.url}/healthz`).catch(() => 'closed')).toBe('closed');
  release();
  expect(await exited).toBe(0);
  expect(await redis.hget('gl:incident:1:entries', 'triage:1')).toContain('workload.bad-rollout');
});

test('while Redis hangs, webhooks get 503 and it is not ready; then work resumes', async () => {
  const { url, server } = await startRedis();
  const { slack, settings, env } = await world(url);
  const app = await serve({ env, settings });
  process.kill(server.pid(), 'SIGSTOP');
  try {
    expect((await postAlerts(app.url, [firing()])).status).toBe(503);
    expect(
      await Promise.all(['readyz', 'healthz', 'metrics'].map((path) => statusOf(`${app.url}/${path}`))),
    ).toEqual([503, 200, 200]);
  } finally {
    process.kill(server.pid(), 'SIGCONT');
  }
  await expect.poll(() => statusOf(`${app.url}/readyz`)).toBe(200);
  expect((await postAlerts(app.url, [firing()])).status).toBe(202);
  await waitForMessage(slack, '[Approve]');
});
