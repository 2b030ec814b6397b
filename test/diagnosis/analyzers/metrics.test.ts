import { expect, test } from 'vitest';
import { analyzeMetrics } from '../../../src/diagnosis/analyzers/metrics.ts';
import { mapTopology } from '../../../src/diagnosis/topology.ts';
import { createLedger } from '../../../src/evidence/evidence.ts';
import { createSnapshot } from '../../../src/evidence/kubernetes/snapshot.ts';
import { gatherMetrics } from '../../../src/evidence/prometheus/gather.ts';
import { autoscaler, deployment, pod, service } from '../../../src/sandbox/kubernetes/builders.ts';
import {
  addRequests,
  alertOf,
  clientsFor,
  counting,
  linkTo,
  startPrometheus,
  stepped,
} from '../../support/telemetry.ts';

const calling = (name) => ({ env: [{ name: 'BACKEND_URL', value: `http://${name}:8080` }] });
const limits = { resources: { limits: { cpu: '200m' } } };
const of = (name) => ({ namespace: 'shop', pod: `${name}-0` });

/** web calls api, which calls store. */
const chain = [
  deployment('shop/web', { container: calling('api') }),
  deployment('shop/api', { replicas: 2, container: { ...calling('store'), ...limits } }),
  deployment('shop/store'),
  ...['web', 'api', 'store'].map((name) => service(`shop/${name}`)),
];

async function analyze(feed, { objects = [], alerts = [] } = {}) {
  const server = await startPrometheus();
  feed(server);
  const { prometheus } = clientsFor({ prometheus: { url: server.url, timeout: '30s' } });
  const ledger = createLedger();
  const subject = { cluster: 'default', namespace: 'shop', name: 'api' };
  const metrics = await gatherMetrics(prometheus, { subject, alerts }, ledger);
  expect(ledger.gaps).toEqual([]);
  expect(metrics.readings).not.toEqual([]);
  const snapshot = createSnapshot(Date.now());
  snapshot.add([...chain, ...objects]);
  snapshot.markComplete('Service', 'shop');
  return analyzeMetrics(metrics, mapTopology(snapshot));
}

function throttle(server, ...share) {
  const labels = { ...of('api'), container: 'api' };
  server.add('container_cpu_cfs_periods_total', labels, counting(1));
  server.add('container_cpu_cfs_throttled_periods_total', labels, counting(...share));
}

test('container.throttled: throttling and latency rise together', async () => {
  const findings = await analyze((server) => {
    throttle(server, 0.02, 0.7);
    addRequests(server, of('api'), { slow: [0, 10] });
    addRequests(server, of('web'), { slow: [0, 10] });
  });
  expect(findings).toMatchObject([
    {
      code: 'container.throttled',
      confidence: 'high',
      summary: expect.stringMatching(/limit of 200m.* 70%/),
      fix: { action: 'set-resources', params: { container: 'api', cpuLimit: '400m' } },
      affected: [{ name: 'web' }],
    },
  ]);
});

test('throttling that was always there is quiet, unless the alert is about it', async () => {
  const feed = (server) => {
    throttle(server, 0.4);
    addRequests(server, of('api'), { failures: [0, 5] });
  };
  expect(await analyze(feed)).toEqual([]);
  const alerts = [alertOf({ url: linkTo('rate(container_cpu_cfs_throttled_periods_total[5m]) > 0.25') })];
  expect(await analyze(feed, { alerts })).toMatchObject([{ code: 'container.throttled' }]);
});

const overwhelm = (server) => {
  throttle(server, 0.02, 0.7);
  addRequests(server, of('api'), { traffic: [20, 100], slow: [0, 50] });
};

test('workload.traffic-spike: load explains the throttling that it brings', async () => {
  expect(await analyze(overwhelm)).toMatchObject([
    {
      code: 'workload.traffic-spike',
      summary: expect.stringContaining('from 20/s to 100/s'),
      fix: { action: 'scale', params: { replicas: 4 } },
    },
  ]);
});

test('no scaling is offered against an autoscaler', async () => {
  const [finding] = await analyze(overwhelm, { objects: [autoscaler('shop/api')] });
  expect([finding.code, finding.fix]).toEqual(['workload.traffic-spike', undefined]);
});

test.each([
  ['is served well', { traffic: [20, 100] }],
  ['is retries of earlier errors', { traffic: [20, 100, 8], failures: [0, 15, 20] }],
])('a spike that %s is quiet', async (_, figures) => {
  expect(await analyze((server) => addRequests(server, of('api'), figures))).toEqual([]);
});

test('dependency.slow: the deepest slow service is the cause', async () => {
  const findings = await analyze((server) => {
    for (const name of ['web', 'api', 'store']) addRequests(server, of(name), { slow: [0, 10] });
  });
  expect(findings).toMatchObject([
    { code: 'dependency.slow', object: { name: 'store' }, affected: [{ name: 'api' }] },
  ]);
});

test.each([
  ['harms no caller', {}],
  ['slowed long after its caller failed', { failures: [0, 5, 25] }],
])('a slow service that %s is quiet', async (_, figures) => {
  const findings = await analyze((server) => {
    addRequests(server, of('store'), { slow: [0, 10] });
    addRequests(server, of('api'), figures);
  });
  expect(findings).toEqual([]);
});

const fill =
  (...free) =>
  (server) => {
    const labels = { namespace: 'shop', persistentvolumeclaim: 'data' };
    server.add('kubelet_volume_stats_capacity_bytes', labels, stepped(1000));
    server.add('kubelet_volume_stats_available_bytes', labels, stepped(...free));
  };
const mounting = (readOnly) => ({
  objects: [
    pod('shop/ledger', {
      pod: { volumes: [{ name: 'v', persistentVolumeClaim: { claimName: 'data', readOnly } }] },
    }),
  ],
});

test('volume.full: names the workload that mounts it', async () => {
  expect(await analyze(fill(400, 0), mounting(false))).toMatchObject([
    {
      code: 'volume.full',
      confidence: 'high',
      summary: 'Volume data of ledger is 100% full.',
      object: { name: 'ledger' },
    },
  ]);
});

test('a volume with room, or one that is only read, is quiet', async () => {
  expect(await analyze(fill(400, 120), mounting(false))).toEqual([]);
  expect(await analyze(fill(0), mounting(true))).toEqual([]);
});
