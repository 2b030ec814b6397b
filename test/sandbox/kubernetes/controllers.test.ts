import { expect, test } from 'vitest';
import { deployment, job, pod, service, statefulSet } from '../../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../../support/cluster.ts';

const REVISION = 'deployment.kubernetes.io/revision';
const imagesIn = (cluster) => cluster.list('Pod').map(({ spec }) => spec.containers[0].image);
const conditionOf = ({ status }, type) => status.conditions.find((condition) => condition.type === type);

test('a bad rollout stalls with the old pods serving, and a rollback re-adopts their ReplicaSet', async () => {
  const cluster = await startCluster();
  const release = (image) => cluster.apply(deployment('shop/web', { image, replicas: 2 }));
  const progress = () => conditionOf(cluster.get('Deployment', 'shop/web'), 'Progressing').reason;
  cluster.ago(3_600_000, () => release('web:1'));
  const [first] = cluster.list('ReplicaSet');

  cluster.ago(700_000, () => release('web:crash'));
  expect([imagesIn(cluster), progress()]).toEqual([['web:1', 'web:1', 'web:crash'], 'ReplicaSetUpdated']);
  cluster.settle();
  expect(progress()).toBe('ProgressDeadlineExceeded');

  release('web:1');
  expect([imagesIn(cluster), progress()]).toEqual([['web:1', 'web:1'], 'NewReplicaSetAvailable']);
  const revisions = cluster
    .list('ReplicaSet')
    .map(({ metadata }) => [metadata.uid, metadata.annotations[REVISION]]);
  expect(revisions).toEqual([
    [first.metadata.uid, '3'],
    [expect.any(String), '2'],
  ]);
});

test('an ordered StatefulSet keeps its broken pod after a rollback, until that is deleted', async () => {
  const cluster = await startCluster();
  for (const image of ['db:1', 'db:crash', 'db:1'])
    cluster.apply(statefulSet('shop/db', { image, replicas: 2 }));
  expect(imagesIn(cluster)).toEqual(['db:1', 'db:crash']);
  cluster.delete('Pod', 'shop/db-1');
  expect(cluster.get('StatefulSet', 'shop/db').status).toMatchObject({
    readyReplicas: 2,
    updatedReplicas: 2,
  });
});

test.each([
  ['crash', 'Running', 'CrashLoopBackOff', 'Error', 'BackOff'],
  ['oom', 'Running', 'CrashLoopBackOff', 'OOMKilled', 'BackOff'],
  ['missing', 'Pending', 'ImagePullBackOff', undefined, 'Failed'],
  ['unready', 'Running', undefined, undefined, 'Unhealthy'],
])('a container whose fate is %s shows it, and gets no traffic', async (tag, ...expected) => {
  const cluster = await startCluster();
  cluster.apply(pod('shop/web', { image: `web:${tag}` }), service('shop/web'));
  const { phase, containerStatuses } = cluster.get('Pod', 'shop/web').status;
  const [{ state, lastState }] = containerStatuses;
  const warning = cluster.list('Event').find(({ type }) => type === 'Warning');
  expect([phase, state.waiting?.reason, lastState.terminated?.reason, warning.reason]).toEqual(expected);
  expect(cluster.get('Endpoints', 'shop/web').subsets[0].addresses).toBeUndefined();
  expect(cluster.list('EndpointSlice')[0].endpoints[0].conditions.ready).toBe(false);
});

test.each([
  ['task:1', 'Complete', 1],
  ['task:crash', 'Failed', 3],
])('a Job of %s ends as %s', async (image, ending, pods) => {
  const cluster = await startCluster();
  cluster.apply(job('shop/task', { image, spec: { backoffLimit: 2 } }));
  expect(conditionOf(cluster.get('Job', 'shop/task'), ending).status).toBe('True');
  expect(cluster.list('Pod')).toHaveLength(pods);
});

test('the scheduler says why no node fits', async () => {
  const cluster = await startCluster();
  cluster.edit('Node', 'node-1', ({ spec }) => (spec.unschedulable = true));
  cluster.apply(pod('shop/big', { container: { resources: { requests: { memory: '1Ti' } } } }));
  expect(conditionOf(cluster.get('Pod', 'shop/big'), 'PodScheduled').message).toBe(
    '0/3 nodes are available: 1 node(s) were unschedulable, 2 Insufficient memory.',
  );
});

test('a pod deleted from a silent node is replaced, and stays until the node is back', async () => {
  const cluster = await startCluster();
  cluster.apply(deployment('shop/web'));
  const [{ metadata, spec }] = cluster.list('Pod');
  const available = () => cluster.get('Deployment', 'shop/web').status.availableReplicas;
  cluster.setNodeReady(spec.nodeName, false);
  expect(available()).toBeUndefined();
  cluster.delete('Pod', `shop/${metadata.name}`);
  expect([available(), cluster.list('Pod').length]).toEqual([1, 2]);
  cluster.setNodeReady(spec.nodeName, true);
  expect(cluster.list('Pod')).toHaveLength(1);
});

test('with the controllers off, a status stays as it is given', async () => {
  const cluster = await startCluster({ controllers: false });
  cluster.apply(deployment('shop/web', { status: { replicas: 7 } }));
  expect([cluster.get('Deployment', 'shop/web').status, cluster.list('Pod')]).toEqual([{ replicas: 7 }, []]);
});
