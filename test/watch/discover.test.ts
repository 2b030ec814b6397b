import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { triageByRules } from '../../src/triage/rules.ts';
import { discover } from '../../src/watch/discover/discover.ts';
import { withDiscoveries } from '../../src/watch/discover/document.ts';
import { scan } from '../../src/watch/scan/scan.ts';
import { startCluster } from '../support/cluster.ts';
import { tempFolder } from '../support/redis.ts';
import { addRequests, startLoki, startPrometheus } from '../support/telemetry.ts';

async function setUp() {
  const [cluster, prometheus, loki] = await Promise.all([startCluster(), startPrometheus(), startLoki()]);
  cluster.apply(...['checkout', 'cart', 'a', 'b'].map((name) => deployment(`shop/${name}`)));
  addRequests(prometheus, { job: 'checkout' }, { failures: [0, 8] });
  addRequests(prometheus, { namespace: 'shop', pod: 'cart-0', job: 'pods', app: 'basket' });
  for (const name of ['a', 'b'])
    addRequests(prometheus, { namespace: 'shop', pod: `${name}-0`, job: 'pods' });
  prometheus.add('up', { job: 'db: "main"\n#1' }, () => 1);
  loki.add({ k8s_namespace_name: 'shop' }, Date.now() - 1000, 'panic: no', { k8s_pod_name: 'a-0' });

  const folder = tempFolder();
  const env = { KUBECONFIG: cluster.kubeconfig, PROMETHEUS_URL: prometheus.url, LOKI_URL: loki.url };
  function load(text) {
    writeFileSync(join(folder, 'greenlight.yaml'), text);
    const config = loadConfig(undefined, env, folder);
    return { config, clusters: [...connectClusters(config).values()] };
  }
  async function print(text) {
    const { config, clusters } = load(text);
    return withDiscoveries(text, config, await Promise.all(clusters.map(discover)));
  }
  return { prometheus, load, print };
}

test('the printed config loads, its rules run, and a triage reads metrics through its catalogue', async () => {
  const { load, print } = await setUp();
  const text = await print('');
  const { config, clusters } = load(text);
  const metrics = ['http_request_duration_seconds_bucket', 'http_requests_total'];
  expect(config.clusters[0].prometheus.services).toMatchObject([
    { name: 'db: "main"\n#1', labels: { job: 'db: "main"\n#1' } },
    { name: 'cart', namespace: 'shop', labels: { namespace: 'shop', app: 'basket' }, metrics },
    { name: 'checkout', namespace: 'shop', labels: { job: 'checkout' }, metrics },
  ]);
  expect(text).toContain('# Found by their pods alone: shop/a and shop/b.');
  expect(config.clusters[0].loki.labels).toEqual({ namespace: 'k8s_namespace_name', pod: 'k8s_pod_name' });
  expect(config.watch.scan.rules.map(({ name }) => name)).toEqual([
    'HighErrorRate',
    'SlowRequests',
    'FatalErrorsLogged',
  ]);

  const { run } = await scan(clusters[0], config);
  expect(run.gaps).toEqual([]);
  expect(run.findings).toMatchObject([
    { name: 'HighErrorRate', subject: { namespace: 'shop', name: 'checkout' } },
    { name: 'FatalErrorsLogged', subject: { namespace: 'shop', name: 'a' } },
  ]);

  async function evidenceWith(cluster) {
    const subject = { cluster: 'default', namespace: 'shop', name: 'checkout' };
    const { report } = await triageByRules({ cluster, subject, alerts: [], runbooks: { match() {} } });
    return report.evidence.map(({ summary }) => summary).join('\n');
  }
  expect(await evidenceWith(clusters[0])).toContain('Error rate of checkout rose');
  expect(await evidenceWith(load('').clusters[0])).not.toContain('Error rate of checkout');
});

test('what the file says is kept, comments too, and a second run adds nothing', async () => {
  const { load, print } = await setUp();
  const own =
    '# mine\nprometheus:\nwatch:\n  scan:\n    every: 1h # slowly\n    rules: [{ name: HighErrorRate, promql: x > 1 }]\n';
  const text = await print(own);
  expect(text).toMatch(/# mine[^]*every: 1h # slowly/);
  const { watch, clusters } = load(text).config;
  expect(watch.scan.rules.filter(({ name }) => name === 'HighErrorRate')).toMatchObject([
    { promql: 'x > 1' },
  ]);
  const again = await print(text);
  expect(load(again).config).toMatchObject({ watch, clusters });
  expect(again).toBe(text);
});

test('each cluster gets its own findings, even through an alias, and a failed source is named', async () => {
  const { prometheus, load, print } = await setUp();
  const text = await print(`clusters:
  - { name: one, context: sandbox, prometheus: &shared { url: "${prometheus.url}" } }
  - { name: two, context: gone, prometheus: *shared }`);
  const { clusters, watch } = load(text).config;
  expect(clusters.map((one) => one.prometheus.services.length)).toEqual([3, 3]);
  expect(watch.scan.rules.map((rule) => rule.clusters.join())).toEqual(['one', 'one', 'two', 'two']);
  expect(text).toMatch(/# Could not read kubernetes: .*no usable context "gone"/);
});
