import { expect, test } from 'vitest';
import { baseSettings, breakByRollout, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { startRedis } from '../support/redis.ts';
import { readable, startTestSlack, waitForMessage } from '../support/slack.ts';

test('when the watching replica is killed, another resolves its thread, and then stops cleanly', async () => {
  const [{ url: redisUrl }, slack, cluster] = await Promise.all([
    startRedis(),
    startTestSlack(),
    startCluster(),
  ]);
  const watch = {
    kubernetes: true,
    resolveAfter: '0s',
    health: { every: '1s' },
    scan: { every: '2s', consecutive: 1 },
  };
  const options = {
    env: variablesFor({ slack, cluster, redisUrl }),
    settings: { ...baseSettings(slack), watch },
  };
  const first = await serve(options);
  breakByRollout(cluster);
  await waitForMessage(slack, /keeps crashing|[23] alerts firing/);
  const second = await serve(options);
  expect(second.output()).not.toContain('now watches');

  await first.kill();
  cluster.edit(
    'Deployment',
    'shop/checkout',
    ({ spec }) => (spec.template.spec.containers[0].image = 'checkout:2'),
  );
  await expect
    .poll(() => slack.roots().map(readable), { timeout: 90_000 })
    .toEqual([expect.stringContaining('Resolved')]);
  expect(second.output()).toContain('now watches');
  expect(await second.kill('SIGTERM')).toBe(0);
});
