import { expect, test } from 'vitest';
import { datadogEvent, grafanaNotification, pagerDutyEvent, promAlert } from '../alerts/payloads.ts';
import { startGreenlight } from '../support/app.ts';
import { readable, waitForMessage } from '../support/slack.ts';
import { firing, resolved, WEBHOOK_TOKEN } from '../support/webhook.ts';

async function post(url, source, payload) {
  const response = await fetch(`${url}/webhooks/${source}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${WEBHOOK_TOKEN}` },
    body: JSON.stringify(payload),
  });
  expect([response.status, await response.json()]).toMatchObject([202, { accepted: 1 }]);
}

test('four senders share the thread of one workload, which resolves with the last of them', async () => {
  const { url, slack, send } = await startGreenlight();
  const grafana = firing('shop/checkout', { labels: { alertname: 'Errors' } });
  const datadog = (state) =>
    datadogEvent(`[${state} on {kube_namespace:shop,kube_deployment:checkout}] Latency`, {
      date: String(Date.now()),
    });
  const pagerDuty = (type) =>
    pagerDutyEvent(type, { title: 'Deployment shop/checkout is stuck' }, new Date().toISOString());

  await send(firing());
  await post(url, 'grafana', grafanaNotification(grafana));
  await post(url, 'datadog', datadog('Triggered'));
  await post(url, 'pagerduty', pagerDuty('incident.triggered'));
  const root = await waitForMessage(slack, '4 alerts firing');

  await send(resolved(firing()));
  await post(url, 'grafana', grafanaNotification(resolved(grafana)));
  await post(url, 'datadog', datadog('Recovered'));
  await expect.poll(() => readable(slack.roots()[0])).toMatch(/\b1 (of 4 )?alerts? firing/);
  await post(url, 'pagerduty', pagerDuty('incident.resolved'));
  await expect.poll(() => readable(slack.roots()[0])).toContain('Resolved');
  expect(slack.roots()).toMatchObject([{ ts: root.ts }]);
});

test("each press of a sender's test button shows in Slack, and reads no cluster", async () => {
  const { url, slack, cluster } = await startGreenlight();
  const grafana = grafanaNotification(promAlert({ alertname: 'TestAlert', instance: 'Grafana' }));
  const datadog = datadogEvent('[Triggered] [TEST] Latency');
  const presses = [
    ['grafana', grafana],
    ['grafana', grafana],
    ['datadog', datadog],
    ['datadog', datadog],
  ];
  for (const [source, payload] of presses) await post(url, source, payload);

  const shown = () => slack.roots().map((root) => /Test notification from (\w+)/.exec(readable(root))?.[1]);
  await expect.poll(() => shown().sort()).toEqual(['datadog', 'datadog', 'grafana', 'grafana']);
  expect(cluster.requests).toEqual([]);
});
