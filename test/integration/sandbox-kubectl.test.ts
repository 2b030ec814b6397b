import { expect, test } from 'vitest';
import {
  daemonSet,
  deployment,
  disruptionBudget,
  statefulSet,
} from '../../src/sandbox/kubernetes/builders.ts';
import { kubectl, startCluster } from '../support/cluster.ts';

const imagesIn = (cluster) => cluster.list('Pod', 'shop').map((pod) => pod.spec.containers[0].image);

test.each([
  ['deployment', deployment],
  ['statefulset', statefulSet],
  ['daemonset', daemonSet],
])('kubectl rolls a %s forward and back', async (kind, build) => {
  const cluster = await startCluster();
  cluster.apply(build('shop/web', { image: 'web:1', replicas: 3 }));
  const run = (...args) => kubectl(cluster, '-n', 'shop', ...args);

  await run('set', 'image', `${kind}/web`, 'web=web:2');
  await run('set', 'env', `${kind}/web`, 'MODE=fast');
  expect(await run('rollout', 'status', `${kind}/web`)).toMatch(/successfully rolled out|complete/);
  expect(imagesIn(cluster)).toEqual(['web:2', 'web:2', 'web:2']);

  await run('rollout', 'undo', `${kind}/web`, '--to-revision=1');
  expect(imagesIn(cluster)).toEqual(['web:1', 'web:1', 'web:1']);
  expect(cluster.list('Pod', 'shop')[0].spec.containers[0].env).toBeUndefined();
  const revisions = async () => (await run('rollout', 'history', `${kind}/web`)).match(/^\d+/gm);
  expect(await revisions()).toEqual(['2', '3', '4']);

  // An older kubectl skips an undo to the current revision. From 1.34 on it may send a patch, which must do nothing.
  const pods = () => cluster.list('Pod', 'shop').map((pod) => pod.metadata.uid);
  const before = pods();
  await run('rollout', 'undo', `${kind}/web`, '--to-revision=4');
  expect(await revisions()).toEqual(['2', '3', '4']);
  expect(pods()).toEqual(before);
});

test('kubectl scales, restarts, sets resources and reads logs', async () => {
  const cluster = await startCluster();
  cluster.apply(deployment('shop/web'), deployment('shop/broken', { image: 'broken:crash' }));
  const run = (...args) => kubectl(cluster, '-n', 'shop', ...args);

  await run('scale', 'deploy/web', '--replicas=2');
  await run('scale', 'deploy/web', '--current-replicas=2', '--replicas=3');
  await run('rollout', 'restart', 'deploy/web');
  await run('set', 'resources', 'deploy/web', '--limits=memory=1024Mi');

  const { metadata, spec, status } = cluster.get('Deployment', 'shop/web');
  expect(metadata.annotations['deployment.kubernetes.io/revision']).toBe('3');
  expect(spec.template.spec.containers[0].resources).toEqual({ limits: { memory: '1Gi' } });
  expect(status.availableReplicas).toBe(3);
  expect(await run('logs', 'deploy/broken', '--previous', '--tail=1')).toMatch(/^panic/);
});

test('kubectl drains a node, as far as disruption budgets allow', async () => {
  const cluster = await startCluster();
  cluster.apply(deployment('shop/web', { replicas: 3 }), daemonSet('shop/agent'));
  const podsOn = (node) => cluster.list('Pod').filter((pod) => pod.spec.nodeName === node);

  await kubectl(cluster, 'drain', 'node-1', '--ignore-daemonsets');
  expect(podsOn('node-1').map((pod) => pod.metadata.labels.app)).toEqual(['agent']);
  expect(cluster.get('Deployment', 'shop/web').status.availableReplicas).toBe(3);

  cluster.apply(disruptionBudget('shop/web', { minAvailable: 3 }));
  const blocked = kubectl(cluster, 'drain', 'node-2', '--ignore-daemonsets', '--timeout=3s');
  await expect(blocked).rejects.toThrow('disruption budget');
});
