import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { runningPrivateRedis } from '../../src/platform/private-redis.ts';
import { connectRedis } from '../../src/platform/redis.ts';
import { breakByRollout } from '../support/app.ts';
import { log } from '../support/redis.ts';
import { readable, waitForMessage } from '../support/slack.ts';
import { firing, postAlerts } from '../support/webhook.ts';
import { load, percentile, startBench, whole } from './support.ts';

const INCIDENTS = 20;

test('from webhook to root message and to diagnosis, when idle', async () => {
  const { url, slack, cluster } = await startBench({ storms: { threads: { burst: INCIDENTS } } });
  const times = { root: [], diagnosis: [] };
  for (let n = 0; n < INCIDENTS; n++) {
    breakByRollout(cluster, `shop/app${n}`);
    // Long enough for Slack's posting limit to recover from the last thread.
    await sleep(4000);
    const started = performance.now();
    const until = (found) =>
      vi.waitUntil(found, { timeout: 30_000, interval: 2 }).then(() => performance.now() - started);
    await postAlerts(url, [firing(`shop/app${n}`)]);
    times.root.push(await until(() => slack.roots()[n]));
    times.diagnosis.push(
      await until(() =>
        slack.replies(slack.roots()[n]).some((reply) => readable(reply).includes('Likely cause')),
      ),
    );
  }
  const [root, diagnosis] = [percentile(times.root, 0.95), percentile(times.diagnosis, 0.95)];
  console.log(`webhook to root message, p95: ${whole(root)} ms; to diagnosis, p95: ${whole(diagnosis)} ms`);
  expect(root).toBeLessThanOrEqual(250);
  expect(diagnosis).toBeLessThanOrEqual(1500);
});

test('clicks and memory during a storm of 100,000 distinct alerts', async () => {
  const { url, webhook, pid, slack, dataDir } = await startBench();
  await postAlerts(url, [firing()]);
  const root = await waitForMessage(slack, '[Acknowledge]');
  const before = slack.interactions.length;
  let result;
  const storm = load(webhook, { batch: 100, distinct: 100_000, requests: 1000, workloads: 10_000 }).then(
    (counts) => (result = counts),
  );
  await vi.waitUntil(() => slack.roots().length > 1, { timeout: 60_000, interval: 5 });
  const clicks = [];
  while (!result) {
    clicks.push(slack.click(slack.users.responder, root, 'Acknowledge'));
    await sleep(25);
  }
  await Promise.all([storm, ...clicks]);
  await waitForMessage(slack, '99,960 alerts');
  await waitForMessage(slack, (message) => message.thread_ts === slack.roots().at(-1).ts);

  const ack = percentile(
    slack.interactions.slice(before).map(({ sentAt, ackedAt }) => ackedAt - sentAt),
    0.99,
  );
  const peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024e-6;
  const redis = connectRedis(await runningPrivateRedis(dataDir), log);
  const stored = Number(/used_memory_rss:(\d+)/.exec(await redis.info('memory'))[1]) / 1e6;
  redis.disconnect();
  console.log(
    `storm of ${whole(result.rate)} new alerts/s: click acknowledged, p99 of ${clicks.length}: ${whole(ack)} ms`,
  );
  console.log(`peak resident memory: ${whole(peak)} MB; Redis: ${whole(stored)} MB`);
  expect(result.failed).toBe(0);
  expect(ack).toBeLessThanOrEqual(500);
  expect(peak).toBeLessThanOrEqual(300);
});

test('a webhook is refused in time while Redis hangs', async () => {
  const { url, dataDir } = await startBench();
  const redis = connectRedis(await runningPrivateRedis(dataDir), log);
  await redis.client('PAUSE', 4000, 'ALL');
  redis.disconnect();
  const started = performance.now();
  const { status } = await postAlerts(url, [firing()]);
  const ms = performance.now() - started;
  console.log(`503 while Redis hangs: ${whole(ms)} ms`);
  expect(status).toBe(503);
  expect(ms).toBeLessThanOrEqual(2000);
});
