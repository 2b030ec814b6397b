import { expect, test } from 'vitest';
import { startAlertmanager } from '../support/alertmanager.ts';
import { load, percentile, startBench, whole } from './support.ts';

const ROUNDS = 3;

test.each([
  { measure: 'alerts/s in batches of 100', batch: 100, target: 1 },
  { measure: 'requests/s with one alert each', batch: 1, target: 0.5 },
])('$measure, against Alertmanager', async ({ measure, batch, target }) => {
  const greenlight = await startBench();
  const alertmanager = await startAlertmanager();
  const options = { batch, distinct: 5000, workloads: 100, seconds: 5 };
  const rates = { ours: [], theirs: [] };
  // They take turns, and the first round only warms them up.
  for (let round = 0; round <= ROUNDS; round++) {
    const ours = await load(greenlight.webhook, options);
    const theirs = await load(`${alertmanager.url}/api/v2/alerts`, { ...options, format: 'api' });
    expect([ours.failed, theirs.failed]).toEqual([0, 0]);
    if (round === 0) continue;
    rates.ours.push(ours.rate);
    rates.theirs.push(theirs.rate);
  }
  const [ours, theirs] = [percentile(rates.ours, 0.5), percentile(rates.theirs, 0.5)];
  console.log(`${measure}: ${whole(ours)} against ${whole(theirs)}, ${(ours / theirs).toFixed(2)}×`);
  expect(ours / theirs).toBeGreaterThanOrEqual(target);
});

test('one more alert in an incident of 50,000, against one of 500', async () => {
  const { webhook } = await startBench();
  let from = 0;
  async function add(alerts, batch, prefix) {
    const result = await load(webhook, {
      batch,
      distinct: alerts,
      requests: alerts / batch,
      workloads: 1,
      prefix,
      from,
      connections: 1,
    });
    from += alerts;
    expect(result.failed).toBe(0);
    return 1e6 / result.rate;
  }
  await add(50_000, 100, 'large');
  await add(2000, 1, 'warm');
  const costs = { small: [], large: [] };
  for (let round = 0; round < 7; round++) {
    await add(400, 100, `small${round}x`);
    costs.small.push(await add(200, 1, `small${round}x`));
    costs.large.push(await add(200, 1, 'large'));
  }
  const [small, large] = [percentile(costs.small, 0.5), percentile(costs.large, 0.5)];
  console.log(
    `one more alert: ${whole(large)} µs at 50,000 against ${whole(small)} µs at 500, ${(large / small).toFixed(2)}×`,
  );
  expect(large / small).toBeLessThanOrEqual(1.5);
});
