import { expect, test } from 'vitest';
import { startGate } from '../remediation/support.ts';
import { startAlertmanager } from '../support/alertmanager.ts';

test('the real Alertmanager suppresses the silenced alert, and not its twin in another namespace', async () => {
  const { url } = await startAlertmanager();
  const labels = { alertname: 'ReplicasMissing', namespace: 'shop', deployment: 'checkout' };
  await fetch(`${url}/api/v2/alerts`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify([{ labels }, { labels: { ...labels, namespace: 'payments' } }]),
  });
  const { fire, run } = await startGate({ env: { ALERTMANAGER_URL: url } });
  await fire('checkout', { labels });
  expect((await run('silence shop/checkout')).state).toBe('done');

  async function states() {
    const alerts = await (await fetch(`${url}/api/v2/alerts`)).json();
    return Object.fromEntries(alerts.map((alert) => [alert.labels.namespace, alert.status.state]));
  }
  await expect.poll(states).toEqual({ shop: 'suppressed', payments: 'active' });
});
