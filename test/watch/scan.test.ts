import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { expressionOf } from '../../src/evidence/prometheus/threshold.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { raiseAndResolve } from '../../src/watch/raise.ts';
import { recentScans, recordScan } from '../../src/watch/scan-log.ts';
import { scan } from '../../src/watch/scan/scan.ts';
import { startCluster } from '../support/cluster.ts';
import { startRedis } from '../support/redis.ts';
import { startLoki, startPrometheus } from '../support/telemetry.ts';
import { HOUR, partsFor, setImage, startReplica } from './setup.ts';

const deep = {
  name: 'QueueDeep',
  promql: 'queue_depth > 100',
  severity: 'critical',
  summary: 'Orders pile up',
};
const onlyRules = (rules, more = {}) => ({ watch: { scan: { analyzers: false, rules, ...more } } });

test('on a schedule, one bad scan opens nothing, three do, and a failed source changes nothing', async () => {
  const [cluster, prometheus] = await Promise.all([startCluster(), startPrometheus()]);
  // Each scan reads the next value. NaN is no sample.
  const script = [500, 1, 500, 500, 1, NaN, 500, 500, 500, 'fail', 'fail', 500, 1];
  const sentBefore = [];
  let sentSoFar = () => 0;
  prometheus.add('queue_depth', { namespace: 'shop', pod: 'api-0' }, () => {
    const value = script[sentBefore.push(sentSoFar()) - 1] ?? 1;
    if (value === 'fail') throw new Error('the store is away');
    return value;
  });
  const replica = await startReplica(cluster, onlyRules([deep], { every: '10ms' }), {
    env: { PROMETHEUS_URL: prometheus.url },
  });
  sentSoFar = () => replica.alerts.length;
  await expect.poll(() => sentBefore.length).toBeGreaterThan(script.length);
  await replica.stop();

  expect(sentBefore.slice(0, script.length + 1)).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2]);
  expect(replica.sent()).toEqual(['firing QueueDeep api', 'resolved QueueDeep api']);
  expect(replica.alerts[0]).toMatchObject({
    source: 'scan',
    severity: 'critical',
    summary: 'Orders pile up (value 500)',
  });
  expect(expressionOf(replica.alerts[0])).toBe(deep.promql);
  const runs = (await recentScans(replica.redis, 1000)).reverse().slice(0, script.length);
  expect(runs.map(({ total, gaps }) => (gaps.length > 0 ? 'x' : total)).join('')).toBe('101100111xx10');
});

test('with several replicas, and across a restart, a run happens once', async () => {
  const [cluster, prometheus, store] = await Promise.all([startCluster(), startPrometheus(), startRedis()]);
  const start = () =>
    startReplica(cluster, onlyRules([deep], { every: '1h' }), {
      store,
      env: { PROMETHEUS_URL: prometheus.url },
    });
  const nextRunIn = async () =>
    Number(await store.redis.zscore('gl:jobs:due', 'watch:scan/default')) - Date.now();
  const replicas = await Promise.all([start(), start()]);
  await expect.poll(nextRunIn).toBeGreaterThan(HOUR / 2);
  await Promise.all(replicas.map(({ stop }) => stop()));
  await start();
  await expect.poll(nextRunIn).toBeGreaterThan(HOUR / 2);
  expect(await recentScans(store.redis)).toHaveLength(1);
  expect(prometheus.calls).toHaveLength(1);
});

test('the analyzers cover every namespace, and an unreadable cluster is no recovery', async () => {
  const cluster = await startCluster();
  cluster.apply(deployment('shop/api', { image: 'app:oom' }), deployment('lab/web'));
  const parts = await partsFor(cluster, { watch: { scan: { consecutive: 1 } } });
  async function scanOnce() {
    const { run, look } = await scan(parts.cluster, parts.config);
    await raiseAndResolve(parts, { source: 'scan', cluster: 'default' }, look);
    return run;
  }
  expect(await scanOnce()).toMatchObject({ namespaces: 4, total: 1, gaps: [] });
  for (const match of [{ resource: 'namespaces' }, { resource: 'pods' }]) {
    const recover = cluster.fail(match);
    expect((await scanOnce()).gaps).not.toEqual([]);
    recover();
  }
  expect(parts.sent()).toEqual(['firing container.oom api']);
  setImage(cluster, 'shop/api', '2');
  await scanOnce();
  expect(parts.sent()).toEqual(['firing container.oom api', 'resolved container.oom api']);
});

test('rules keep to a namespace, hide secrets, and fail one at a time', async () => {
  const [cluster, prometheus, loki] = await Promise.all([startCluster(), startPrometheus(), startLoki()]);
  prometheus.add(
    'queue_depth',
    { namespace: 'shop', dsn: 'postgres://app:hunter2pass@db/orders' },
    () => 500,
  );
  for (const namespace of ['shop', 'lab'])
    loki.add({ namespace, pod: 'web-0' }, Date.now() - 1000, 'panic: no');
  const logql = 'sum by (namespace, pod) (count_over_time({pod=~".+"} |= "panic" [5m])) > 0';
  const rules = [{ name: 'Typo', promql: 'rate(x[5m] > 1' }, { name: 'Panics', logql }, deep];
  const env = { PROMETHEUS_URL: prometheus.url.replace('//', '//me:letmein99@'), LOKI_URL: loki.url };
  const parts = await partsFor(cluster, onlyRules(rules), { env });

  const { run, look } = await scan(parts.cluster, parts.config, { namespace: 'shop' });
  expect(run.findings).toMatchObject([
    { name: 'QueueDeep' },
    { name: 'Panics', subject: { namespace: 'shop', name: 'web' } },
  ]);
  expect(run.gaps).toEqual([{ source: 'prometheus', reason: expect.stringMatching(/^rule Typo: /) }]);
  expect(JSON.stringify(look)).not.toMatch(/hunter2pass|letmein99/);
});

test('records end with their retention', async () => {
  const { redis } = await startRedis();
  const run = { cluster: 'default', ms: 1, namespaces: 1, rules: 0, total: 0, findings: [], gaps: [] };
  for (const hours of [1, 2, 3, 4]) await recordScan(redis, { ...run, at: hours * HOUR }, 1.5 * HOUR);
  expect((await recentScans(redis)).map(({ at }) => at / HOUR)).toEqual([4, 3]);
  expect(await redis.pttl('gl:watch:scans')).toBeGreaterThan(0);
});

test.each([
  [[{ name: 'A' }], 'needs either "promql" or "logql"'],
  [[{ name: 'A', promql: 'x', logql: 'y' }], 'needs either "promql" or "logql"'],
  [[{ name: 'A', logql: '{app="api"} |= "panic"' }], 'must count lines'],
  [[deep, deep], 'another rule is named "QueueDeep"'],
])('the rules %j are refused', (rules, message) => {
  expect(() => parseConfig(onlyRules(rules), {})).toThrow(message);
});
