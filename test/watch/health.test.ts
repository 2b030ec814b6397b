import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { serviceHealth } from '../../src/watch/health.ts';
import { pollHealth } from '../../src/watch/poller.ts';
import { startCluster } from '../support/cluster.ts';
import { startPrometheus } from '../support/telemetry.ts';
import { partsFor, setImage } from './setup.ts';

const app = (path, image = 'app:1', replicas = 2) =>
  deployment(path, { image, replicas, spec: { strategy: { type: 'Recreate' } } });

async function setUp(cluster, env) {
  const parts = await partsFor(cluster, {}, { env });
  async function poll(times = 1) {
    for (let left = times; left > 0; left--) await pollHealth(parts, parts.cluster);
    const news = parts.sent();
    parts.alerts.length = 0;
    return news;
  }
  return { parts, poll };
}

test('a fall from ready to none raises on the second poll; never ready and scaled to zero do not', async () => {
  const cluster = await startCluster();
  cluster.apply(app('shop/api'), app('shop/never', 'app:crash'), app('shop/parked'));
  const { poll } = await setUp(cluster);
  await poll();
  setImage(cluster, 'shop/api', 'crash');
  cluster.edit('Deployment', 'shop/parked', ({ spec }) => (spec.replicas = 0));

  // An outage of the API server between the last good poll and the fall hides nothing.
  let recover = cluster.fail({ verb: 'list' });
  expect(await poll()).toEqual([]);
  recover();
  expect(await poll()).toEqual([]);
  expect(await poll(2)).toEqual(['firing ServiceDown api']);

  recover = cluster.fail({ verb: 'list' });
  expect(await poll()).toEqual([]);
  recover();
  setImage(cluster, 'shop/api', '2');
  expect(await poll()).toEqual(['resolved ServiceDown api']);
});

test('`up` raises when all targets of a service are down, and a silent Prometheus resolves nothing', async () => {
  const [cluster, prometheus] = await Promise.all([startCluster(), startPrometheus()]);
  let up = { a: 1, b: 1, db: 1 };
  for (const instance of ['a', 'b'])
    prometheus.add('up', { namespace: 'shop', job: 'shop/api', instance }, () => up[instance]);
  prometheus.add('up', { job: 'postgres' }, () => up.db);
  const { poll } = await setUp(cluster, { PROMETHEUS_URL: prometheus.url });
  await poll();
  up.a = 0;
  expect(await poll(2)).toEqual([]);
  up = { a: 0, b: 0, db: 0 };
  expect(await poll(2)).toEqual(expect.arrayContaining(['firing TargetDown', 'firing TargetDown api']));
  prometheus.fail(502);
  expect(await poll()).toEqual([]);
  prometheus.fail();
  up = {};
  expect(await poll()).toEqual([]);
  up = { a: 1, b: 0, db: 0 };
  expect(await poll()).toEqual(['resolved TargetDown api']);
});

test('people see each service once, the worst first, and a failed source as a gap', async () => {
  const [cluster, prometheus] = await Promise.all([startCluster(), startPrometheus()]);
  cluster.apply(app('shop/api'), app('shop/cart'), app('shop/web', 'app:crash'));
  for (const value of [0, 1])
    prometheus.add('up', { namespace: 'shop', job: 'cart', instance: `${value}` }, () => value);
  const { parts } = await setUp(cluster, { PROMETHEUS_URL: prometheus.url });
  const { services } = await serviceHealth(parts.redis, parts.cluster);
  expect(services.map(({ name, state }) => `${name} ${state}`)).toEqual([
    'shop/web down',
    'shop/cart degraded',
    'shop/api healthy',
  ]);

  prometheus.fail(503);
  await parts.redis.flushall();
  expect((await serviceHealth(parts.redis, parts.cluster)).gaps).toEqual([
    { source: 'prometheus', reason: 'HTTP 503' },
  ]);
});
