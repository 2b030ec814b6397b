import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { baseSettings, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { startRedis } from '../support/redis.ts';
import { readable, startTestSlack } from '../support/slack.ts';
import { firing, postAlerts } from '../support/webhook.ts';

const [ALERTS, BATCH, PER_WORKLOAD, THREADS] = [10_000, 100, 50, 150];

test('10,000 alerts survive killed replicas, a killed Redis and a failing Slack, with one thread for each incident', async () => {
  const [{ url: redisUrl, server, redis }, slack, cluster] = await Promise.all([
    startRedis(),
    startTestSlack(),
    startCluster(),
  ]);
  const base = baseSettings(slack);
  const settings = {
    ...base,
    failover: '2s',
    storms: { threads: { burst: THREADS, refill: '1d' }, debounce: '1s' },
    slack: { ...base.slack, timeout: '2s' },
  };
  const start = () => serve({ settings, env: variablesFor({ slack, cluster, redisUrl }) });
  const replicas = await Promise.all([start(), start()]);

  /** Kills a replica at the worst moment: Slack has a new root message, and its answer is outstanding. */
  const replace = (index) => async () => {
    const before = slack.roots().length;
    slack.fail('chat.postMessage', {
      error: 'hang',
      afterEffect: true,
      times: 4,
      when: (args) => !args.thread_ts,
    });
    await postAlerts(replicas[index].url, batchAt(sent + BATCH));
    await expect.poll(() => slack.roots().length).toBeGreaterThan(before);
    await replicas[index].kill('SIGKILL');
    replicas[index] = await start();
  };
  const faults = {
    500: () => slack.fail('*', { error: 'ratelimited', retryAfter: 1, times: 10 }),
    1500: replace(0),
    2500: () => slack.fail('*', { error: 'http_500', times: 20 }),
    3000: () => slack.fail('chat.postMessage', { error: 'http_500', afterEffect: true, times: 10 }),
    4000: () => process.kill(server.pid(), 'SIGKILL'),
    5000: () => slack.fail('*', { error: 'hang', times: 10 }),
    6000: replace(1),
    9000: () => process.kill(server.pid(), 'SIGKILL'),
  };
  const batchAt = (from) =>
    Array.from({ length: BATCH }, (_, n) =>
      firing(`shop/w${Math.floor((from + n) / PER_WORKLOAD)}`, { labels: { shard: `s${n}` } }),
    );

  let sent = 0;
  let refused = 0;
  for (; sent < ALERTS; sent += BATCH) {
    await faults[sent]?.();
    // As Alertmanager does: try again until the batch is accepted.
    for (
      let turn = sent / BATCH;
      (await postAlerts(replicas[turn % 2].url, batchAt(sent))).status !== 202;
      turn++
    ) {
      expect(++refused).toBeLessThan(1000);
      await sleep(100);
    }
    await sleep(30);
  }

  const shown = () =>
    slack.roots().map((root) => Number(/([\d,]+) alerts/.exec(readable(root))[1].replace(',', '')));
  await expect
    .poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running'), { timeout: 180_000, interval: 500 })
    .toBe(0);
  expect(refused).toBeGreaterThan(0);
  expect(shown().reduce((sum, alerts) => sum + alerts)).toBe(ALERTS);
  expect(slack.roots()).toHaveLength(THREADS + 1);
  const triages = slack
    .roots()
    .map((root) => slack.replies(root).filter((reply) => readable(reply).includes('Rule-based')).length);
  expect(triages).toEqual(Array(THREADS + 1).fill(1));
});
