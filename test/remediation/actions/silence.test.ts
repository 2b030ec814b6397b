import { expect, onTestFinished, test } from 'vitest';
import { startAlerting } from '../../../src/sandbox/alerting/index.ts';
import { startCluster } from '../../support/cluster.ts';
import { startGate } from '../support.ts';

const labels = { alertname: 'ReplicasMissing', namespace: 'shop', deployment: 'checkout' };

async function startWithAlertmanager() {
  const cluster = await startCluster();
  const alerting = await startAlerting({ cluster });
  onTestFinished(alerting.stop);
  return { alerting, ...(await startGate({ cluster, env: { ALERTMANAGER_URL: alerting.url } })) };
}

test("silence covers the target's firing alerts by all their labels, taken literally", async () => {
  const { alerting, fire, run } = await startWithAlertmanager();
  await fire('checkout', { labels: { ...labels, team: '.*' } });
  const done = await run('silence shop/checkout duration=2h');
  expect(done).toMatchObject({
    state: 'done',
    steps: [{ title: 'Silence ReplicasMissing on shop/checkout for 2 h' }],
  });
  const [silence, ...others] = alerting.silences();
  expect(others).toEqual([]);
  expect(Object.fromEntries(silence.matchers.map(({ name, value }) => [name, value]))).toEqual({
    ...labels,
    team: '.*',
  });
  expect(silence.matchers.filter(({ isRegex }) => isRegex)).toEqual([]);
  expect(Math.round((Date.parse(silence.endsAt) - Date.parse(silence.startsAt)) / 60_000)).toBe(120);
});

test('silence is refused when too long, when nothing fires, and when no label confines it to the namespace', async () => {
  const { alerting, fire, order } = await startWithAlertmanager();
  await fire('checkout', { labels });
  await fire('cart', { labels: { alertname: 'ReplicasMissing' } });
  expect((await order('silence shop/checkout duration=3d')).message).toContain('at most 24 h');
  expect((await order('silence shop/checkout duration=soon')).message).toContain('expected a duration');
  expect((await order('silence shop/quiet')).reason).toBe('no-alerts');
  expect((await order('silence shop/cart')).reason).toBe('no-alerts');
  expect(alerting.silences()).toEqual([]);
});
