import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../src/config/config.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { createLedger } from '../../src/evidence/evidence.ts';
import { gatherMetrics } from '../../src/evidence/prometheus/gather.ts';
import { equals, oneOf } from '../../src/evidence/prometheus/matchers.ts';
import { discover } from '../../src/watch/discover/discover.ts';
import { withDiscoveries } from '../../src/watch/discover/document.ts';
import { readHealth } from '../../src/watch/health.ts';
import { scan } from '../../src/watch/scan/scan.ts';
import { startCluster } from '../support/cluster.ts';
import { awkward, mangled, promql } from '../support/queries.ts';
import {
  addRequests,
  alertOf,
  clientsFor,
  counting,
  linkTo,
  MINUTE,
  startPrometheus,
  stepped,
} from '../support/telemetry.ts';

const VAULT_LEVEL = 424_242;
const ODD_POD = 'a"b\\c.{d}|é';
const of = (name) => ({ namespace: 'shop', pod: `${name}-0` });

/** One service for each naming convention, each with a quarter of its requests failing of late. */
const CONVENTIONS = [
  ['otel', 'http_server_request_duration_seconds', 'http_response_status_code', '200', '503'],
  ['micrometer', 'http_server_requests_seconds', 'status', '200', '500'],
  ['grpc', 'grpc_server_handling_seconds', 'grpc_code', 'OK', 'Unavailable', 'grpc_server_handled_total'],
  ['mesh', 'istio_request_duration_milliseconds', 'response_code', '200', '502', 'istio_requests_total'],
];

const series = [];
const data = { add: (metric, labels, valueAt) => series.push({ metric, labels, valueAt }) };
addRequests(data, of('api'), { failures: [0, 5], slow: [0, 10] });
for (const [name, histogram, label, good, bad, requests = `${histogram}_count`] of CONVENTIONS) {
  const labels = { ...of(name), reporter: 'destination' };
  data.add(requests, { ...labels, [label]: good }, counting(20, 15, 20));
  data.add(requests, { ...labels, [label]: bad }, counting(0, 5, 20));
  for (const le of [name === 'mesh' ? '100' : '0.1', '+Inf'])
    data.add(`${histogram}_bucket`, { ...labels, le }, counting(20));
}
const container = { ...of('api'), container: 'api' };
data.add('container_cpu_usage_seconds_total', container, counting(0.1, 0.45));
data.add('container_cpu_cfs_periods_total', container, counting(10));
data.add('container_cpu_cfs_throttled_periods_total', container, counting(0, 6));
data.add('container_memory_working_set_bytes', container, stepped(300));
data.add('kube_pod_container_resource_limits', { ...container, resource: 'cpu' }, stepped(0.5));
data.add('kube_pod_container_resource_limits', { ...container, resource: 'memory' }, stepped(1000));
data.add(
  'kubelet_volume_stats_capacity_bytes',
  { namespace: 'shop', persistentvolumeclaim: 'data' },
  stepped(100),
);
data.add(
  'kubelet_volume_stats_available_bytes',
  { namespace: 'shop', persistentvolumeclaim: 'data' },
  stepped(50, 2),
);
data.add('kube_pod_container_status_restarts_total', container, counting(0, 0.01));
data.add('up', { ...of('api'), job: 'api' }, stepped(1, 0));
addRequests(data, { job: 'billing' }, { failures: [0, 5] });
data.add('level', { namespace: 'shop', pod: ODD_POD }, stepped(1, 9));
data.add('level', { namespace: 'vault', pod: 'p' }, stepped(VAULT_LEVEL));

function openMetrics() {
  const end = Math.ceil(Date.now() / 15_000) * 15;
  const lines = series.flatMap(({ metric, labels, valueAt }) => {
    const pairs = Object.entries(labels).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
    const times = Array.from({ length: 300 }, (_, index) => end + 15 * (index - 280));
    return times.map((time) => `${metric}{${pairs}} ${valueAt(time * 1000)} ${time}\n`);
  });
  return `${lines.join('')}# EOF\n`;
}

let url, folder, server;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'prometheus-'));
  writeFileSync(join(folder, 'samples'), openMetrics());
  writeFileSync(join(folder, 'prometheus.yml'), '');
  execFileSync('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', 'samples', 'data'], { cwd: folder });
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const address = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), 'close');
  const flags = [
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=data',
    `--web.listen-address=${address}`,
  ];
  server = spawn('prometheus', flags, { cwd: folder, stdio: 'ignore' });
  url = `http://${address}`;
  await vi.waitFor(() => client().instant('level'), { timeout: 50_000, interval: 200 });
});

afterAll(async () => {
  if (server?.kill()) await once(server, 'exit');
  rmSync(folder, { recursive: true, force: true });
});

const client = (file = {}, address = url) =>
  clientsFor({ ...file, prometheus: { url: address, timeout: '60s' } }).prometheus;

async function gather(prometheus) {
  const ledger = createLedger();
  const alerts = [alertOf({ url: linkTo('level > 5'), labels: { namespace: 'shop', pod: ODD_POD } })];
  const subject = { cluster: 'default', namespace: 'shop', name: 'api' };
  const { readings } = await gatherMetrics(prometheus, { subject, alerts }, ledger);
  expect(ledger.gaps).toEqual([]);
  const levels = Object.fromEntries(
    readings.map(({ name, signal, summary }) => [
      `${name} ${signal}`,
      `${summary.trend} ${summary.current.toFixed(3)}`,
    ]),
  );
  return { levels, said: ledger.evidence.map(({ summary }) => summary).join('\n') };
}

test('reads every signal, in every naming convention', async () => {
  const { levels, said } = await gather(client({ namespaces: ['shop'] }));
  expect(levels).toEqual({
    'api errors': 'rose 0.250',
    'api latency': 'rose 1.900',
    'api traffic': 'steady 20.000',
    'api cpu': 'rose 0.900',
    'api throttling': 'rose 0.600',
    'api memory': 'steady 0.300',
    'data volume': 'rose 0.980',
    ...Object.fromEntries(
      CONVENTIONS.flatMap(([name]) => [
        [`${name} errors`, 'rose 0.250'],
        [`${name} latency`, 'steady 0.095'],
        [`${name} traffic`, 'steady 20.000'],
      ]),
    ),
  });
  expect(said).toMatch(/rose from 1 to 9 at .* \(threshold 5\)/);
  expect(said).toMatch(/rose first in .* then in api/);
});

test("the sandbox's Prometheus agrees with the real one", async () => {
  const sandbox = await startPrometheus();
  for (const { metric, labels, valueAt } of series) sandbox.add(metric, labels, valueAt);
  expect((await gather(client({}, sandbox.url))).levels).toEqual((await gather(client())).levels);
});

test('no query, valid or mangled, reads outside the namespaces', async () => {
  const [open, confined] = [client(), client({ namespaces: ['shop', 'web'] })];
  const leaks = async (prometheus, query) => {
    const all = await prometheus.instant(query).catch(() => []);
    return all.some(({ labels, points }) => labels.namespace === 'vault' || points[0]?.[1] === VAULT_LEVEL);
  };
  let wouldLeak = 0;
  await fc.assert(
    fc.asyncProperty(fc.oneof(promql, mangled(promql)), async (query) => {
      if (await leaks(open, query)) wouldLeak++;
      expect(await leaks(confined, query)).toBe(false);
    }),
    { numRuns: 1000 },
  );
  expect(wouldLeak).toBeGreaterThan(200);
});

test('any value can be quoted', async () => {
  await fc.assert(
    fc.asyncProperty(awkward.filter(Boolean), async (value) => {
      expect(await client().instant(`level{${equals('pod', value)}}`)).toEqual([]);
      expect(await client().instant(`level{${oneOf('pod', [value, ODD_POD])}}`)).toHaveLength(1);
    }),
  );
});

test("reads scalars, infinities, a month of data and Prometheus's own errors", async () => {
  expect((await client().instant('1 + 1'))[0].points[0][1]).toBe(2);
  expect((await client().instant('level / 0')).map(({ points }) => points)).toEqual([[], []]);
  expect(
    await client().range('vector(1)', { from: Date.now() - 43_200 * MINUTE, to: Date.now() }),
  ).toHaveLength(1);
  await expect(client().instant('rate(level)')).rejects.toThrow(/^HTTP 400: .*expected type range vector/);
});

test('the rules that discovery suggests run, and the health poller reads `up`', async () => {
  const env = { KUBECONFIG: (await startCluster()).kubeconfig, PROMETHEUS_URL: url };
  const text = 'prometheus: { timeout: 60s }\nwatch: { scan: { analyzers: false } }';
  const before = parseConfig(parse(text), env);
  const cluster = connectClusters(before).get('default');
  const config = parseConfig(parse(withDiscoveries(text, before, [await discover(cluster)])), env);
  expect(config.clusters[0].prometheus.services.map(({ name }) => name)).toContain('billing');

  const { run } = await scan(cluster, config);
  expect(run).toMatchObject({ rules: 5, gaps: [] });
  expect(run.findings.map(({ name, subject }) => `${name} ${subject.name ?? 'outside'}`).sort()).toEqual([
    'FrequentRestarts api',
    ...['api', 'grpc', 'mesh', 'micrometer', 'otel', 'outside'].map((name) => `HighErrorRate ${name}`),
    'VolumeFillingUp data',
  ]);
  expect(await readHealth(cluster)).toMatchObject({
    services: [{ name: 'shop/api', state: 'down' }],
    gaps: [],
  });
});
