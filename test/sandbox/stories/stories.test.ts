import { expect, test } from 'vitest';
import { evaluate } from '../../../src/sandbox/alerting/rules.ts';
import { stories } from '../../../src/sandbox/stories/index.ts';
import { startShop } from '../../support/cluster.ts';

const short = (...names) => names.map((name) => `KubeDeploymentReplicasMismatch ${name}`);

const ALERTS = {
  'bad-rollout': ['KubePodCrashLooping checkout', ...short('checkout')],
  oom: ['KubePodCrashLooping search', ...short('search')],
  'mistyped-image': ['KubeContainerWaiting payments', ...short('payments')],
  'database-down': short('checkout', 'catalog'),
  'node-down': [
    'KubeNodeNotReady node-2',
    ...short('storefront', 'checkout', 'catalog', 'payments', 'search', 'mailer'),
  ],
};

const firingIn = (cluster) =>
  new Set(
    evaluate(cluster, Date.now()).map(
      ({ labels }) => `${labels.alertname} ${labels.node ?? labels.deployment ?? labels.container}`,
    ),
  );

test.each(stories)('$name raises its alerts, and its fix ends them', async (story) => {
  const cluster = await startShop();
  expect(firingIn(cluster)).toEqual(new Set());

  story.begin(cluster);
  expect(firingIn(cluster)).toEqual(new Set(ALERTS[story.name]));

  story.heal(cluster);
  expect(firingIn(cluster)).toEqual(new Set());
  for (const { spec, status } of cluster.list('Deployment')) {
    expect(status).toMatchObject({ replicas: spec.replicas, availableReplicas: spec.replicas });
  }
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
