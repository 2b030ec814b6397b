import { expect, test } from 'vitest';
import { startAlertmanager } from '../support/alertmanager.ts';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { waitForMessage } from '../support/slack.ts';
import { firing, WEBHOOK_TOKEN } from '../support/webhook.ts';

test('a real Alertmanager opens a thread and resolves it', async () => {
  const { url, slack, cluster } = await startGreenlight();
  breakByRollout(cluster);
  const webhook = {
    url: `${url}/webhooks/alertmanager`,
    send_resolved: true,
    http_config: { authorization: { credentials: WEBHOOK_TOKEN } },
  };
  const alertmanager = await startAlertmanager(
    { webhook_configs: [webhook] },
    { group_wait: '0s', group_interval: '1s' },
  );
  const { labels, annotations, startsAt } = firing();
  const report = (times) =>
    fetch(`${alertmanager.url}/api/v2/alerts`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify([{ labels, annotations, startsAt, ...times }]),
    });

  await report();
  const root = await waitForMessage(slack, /1 alert firing/);
  await waitForMessage(slack, '[Approve]');
  await report({ endsAt: new Date().toISOString() });
  await waitForMessage(slack, /\*Resolved\* after/);
  expect(slack.roots()).toMatchObject([{ ts: root.ts, text: expect.stringContaining('Resolved') }]);
});
