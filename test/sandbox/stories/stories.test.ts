import { expect, test } from 'vitest';
import { evaluate } from '../../../src/sandbox/alerting/rules.ts';
import { stories } from '../../../src/sandbox/stories/index.ts';
import { startShop } from '../../support/cluster.ts';

const short = (...names) => names.map((name) => `KubeDeploymentReplicasMismatch ${name}`);

const WAREHOUSE = `broker audits barcodes carriers customs dispatch forecasts invoices labels packing pallets
  picking refunds restock returns routing tracking`.split(/\s+/);

const ALERTS = {
  'bad-rollout': ['KubePodCrashLooping checkout', ...short('checkout')],
  oom: ['KubePodCrashLooping search', ...short('search')],
  'mistyped-image': ['KubeContainerWaiting payments', ...short('payments')],
  'database-down': short('checkout', 'catalog'),
  'node-down': ['KubeNodeNotReady node-2', ...short('storefront', 'catalog', 'search')],
  storm: WAREHOUSE.flatMap((name) => [`KubePodCrashLooping ${name}`, ...short(name)]),
};

const firingIn = (cluster) =>
  new Set(
    evaluate(cluster, Date.now()).map(
      ({ labels }) => `${labels.alertname} ${labels.node ?? labels.deployment ?? labels.container}`,
    ),
  );

test.each(stories)('$name raises its alerts, and its repair ends them', async (story) => {
  const cluster = await startShop();
  expect(firingIn(cluster)).toEqual(new Set());

  story.begin(cluster);
  expect(firingIn(cluster)).toEqual(new Set(ALERTS[story.name]));

  story.repair(cluster);
  expect(firingIn(cluster)).toEqual(new Set());
  for (const { spec, status } of cluster.list('Deployment')) {
    expect(status).toMatchObject({ replicas: spec.replicas, availableReplicas: spec.replicas });
  }
});

test('more memory cures search, until its index grows again', async () => {
  const cluster = await startShop();
  const story = stories.find(({ name }) => name === 'oom');
  story.begin(cluster);
  cluster.edit(
    'Deployment',
    'shop/search',
    ({ spec }) => (spec.template.spec.containers[0].resources.limits.memory = '1Gi'),
  );
  expect(firingIn(cluster)).toEqual(new Set());
  story.begin(cluster);
  expect(firingIn(cluster)).toContain('KubePodCrashLooping search');
});

test('a repair leaves a healthy cluster as it is', async () => {
  const cluster = await startShop();
  const specs = () =>
    ['Deployment', 'StatefulSet', 'Node'].flatMap((kind) => cluster.list(kind).map(({ spec }) => spec));
  const before = structuredClone(specs());
  for (const story of stories) story.repair(cluster);
  expect(specs()).toEqual(before);
});

test('a restart does not cure a bad release', async () => {
  const cluster = await startShop();
  stories[0].begin(cluster);
  cluster.edit(
    'Deployment',
    'shop/checkout',
    ({ spec }) => (spec.template.metadata.annotations = { restarted: 'now' }),
  );
  expect(firingIn(cluster)).toContain('KubePodCrashLooping checkout');
});

test('logs stay in order when a story begins in the past', async () => {
  const cluster = await startShop();
  cluster.settle();
  stories.find(({ name }) => name === 'database-down').begin(cluster);

  const pod = cluster.list('Pod').find(({ metadata }) => metadata.labels.app === 'checkout');
  const lines = cluster.readLog(pod, 'checkout').current;
  expect(lines).toEqual(lines.toSorted((a, b) => a.time - b.time));
  expect(lines[0].text).toContain('order placed');
  expect(lines.at(-1).text).toContain('connection refused');
});
