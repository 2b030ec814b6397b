import { expect, onTestFinished, test } from 'vitest';
import { startApp } from '../../src/app.ts';
import { parseConfig } from '../../src/config/config.ts';
import { baseSettings, breakByRollout, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { startModel } from '../support/openai.ts';
import { log, startRedis } from '../support/redis.ts';
import { startTestSlack, waitForMessage } from '../support/slack.ts';
import { firing, postAlerts } from '../support/webhook.ts';

test('an investigation and a question that a restart cuts short are finished afterwards, in place', async () => {
  const [store, slack, cluster, model] = await Promise.all([
    startRedis(),
    startTestSlack(),
    startCluster(),
    startModel(),
  ]);
  const config = parseConfig(
    { ...baseSettings(slack), failover: '3s' },
    { ...variablesFor({ slack, cluster, redisUrl: store.url }), ...model.env },
  );
  async function start() {
    const app = await startApp(config, { log, drainMs: 100 });
    onTestFinished(app.stop);
    return app;
  }

  const first = await start();
  breakByRollout(cluster);
  model.script({ hang: true }, { hang: true });
  await postAlerts(first.url, [firing()]);
  await waitForMessage(slack, '[Approve]');
  const [root] = slack.roots();
  await slack.mention(slack.users.responder, 'what changed?', root.ts);
  const progress = await waitForMessage(slack, /Asking the model…[^]*what changed/);
  await expect.poll(() => model.open).toBe(2);
  await first.stop();
  expect((await store.redis.hvals('gl:incident:1:entries')).join()).not.toContain('is stopping');

  await start();
  expect((await waitForMessage(slack, 'The test model answers.')).ts).toBe(progress.ts);
  await waitForMessage(slack, 'AI triage by');
  expect(slack.replies(root).filter(({ user }) => user === slack.bot.userId)).toHaveLength(3);
});
