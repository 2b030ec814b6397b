import { expect, test } from 'vitest';
import { deployment, given, HOUR, node, verdicts } from '../support.ts';

const onFirst = { pod: { nodeSelector: { 'kubernetes.io/hostname': 'node-1' } } };
const shop = [deployment('shop/api', onFirst), deployment('shop/web', onFirst)];
const withConditions = (...conditions) => node('node-1', { status: { conditions } });

test('node.kubelet-down explains every pod on it, however it is asked about', async () => {
  const cluster = await given(shop);
  cluster.setNodeReady('node-1', false);
  for (const about of ['shop', 'shop/api', { kind: 'Node', name: 'node-1' }]) {
    const report = await cluster.diagnose(about);
    expect(verdicts(report)).toEqual(['node.kubelet-down Node/node-1 high']);
    expect(report.causes[0].affected.map(({ name }) => name)).toEqual(['api', 'web']);
    expect(report.causes[0].fix.action).toBe('drain');
  }
});

test('a new node is quiet while it joins, and a cause once it falls silent', async () => {
  const cluster = await given(shop);
  const about = { kind: 'Node', name: 'node-9' };
  const conditions = [{ type: 'Ready', status: 'False', reason: 'KubeletNotReady' }];
  cluster.apply(node('node-9', { status: { conditions } }));
  expect(verdicts(await cluster.diagnose(about))).toEqual([]);
  cluster.setNodeReady('node-9', false);
  expect(verdicts(await cluster.diagnose(about))).toEqual(['node.kubelet-down Node/node-9 high']);
});

test.each(['container runtime is down', 'PLEG is not healthy: pleg was last seen active 3m ago'])(
  'node.runtime-down: %s',
  async (message) => {
    const cluster = await given(shop);
    cluster.apply(withConditions({ type: 'Ready', status: 'False', reason: 'KubeletNotReady', message }));
    expect(verdicts(await cluster.diagnose())).toEqual(['node.runtime-down Node/node-1 high']);
  },
);

test('node.pressure explains the evictions from it', async () => {
  const cluster = await given(shop);
  cluster.editPod(
    'shop/api',
    (pod) =>
      (pod.status = { phase: 'Failed', reason: 'Evicted', message: 'The node was low on resource: memory.' }),
  );
  cluster.warn('shop/api', 'Evicted', 'The node was low on resource: memory.');
  cluster.apply(
    withConditions({ type: 'Ready', status: 'True' }, { type: 'MemoryPressure', status: 'True' }),
  );
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['node.pressure Node/node-1 high']);
  expect(report.causes[0].summary).toBe('Node node-1 is short of memory and has evicted 1 pod.');
});

test('a node that is long gone, one that has recovered and pressure elsewhere are no cause', async () => {
  const cluster = await given(shop);
  cluster.ago(5 * HOUR, () => cluster.setNodeReady('node-2', false));
  cluster.warn(
    cluster.get('Node', 'node-1'),
    'ContainerGCFailed',
    'dial unix /run/containerd/containerd.sock: connect: connection refused',
  );
  cluster.apply(
    node('node-3', {
      status: {
        conditions: [
          { type: 'Ready', status: 'True' },
          { type: 'DiskPressure', status: 'True' },
        ],
      },
    }),
  );
  expect(verdicts(await cluster.diagnose())).toEqual([]);
});

test('node.pod-network is a pod that still waits for its address', async () => {
  const cluster = await given(shop);
  const message =
    'Failed to create pod sandbox: rpc error: code = Unknown desc = failed to setup network for sandbox "9f2c": plugin type="bridge" failed (add): no IP addresses available in range set';
  cluster.warn('shop/api', 'FailedCreatePodSandBox', message, { count: 6 });
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  cluster.setContainer('shop/api', { ready: false, state: { waiting: { reason: 'ContainerCreating' } } });
  cluster.editPod('shop/api', ({ status }) => (status.phase = 'Pending'));
  const report = await cluster.diagnose('shop/api');
  expect(verdicts(report)).toEqual(['node.pod-network Node/node-1 high']);
  expect(report.causes[0].summary).toMatch(/get no network: plugin type="bridge" failed/);
});

test('a node that may not be read is judged by its pods', async () => {
  const cluster = await given(shop);
  cluster.forbid({ resource: 'nodes' });
  cluster.setNodeReady('node-1', false);
  expect(verdicts(await cluster.diagnose())).toEqual(['node.kubelet-down Node/node-1 medium']);
  cluster.setNodeReady('node-1', true);
  expect(verdicts(await cluster.diagnose())).toEqual([]);
});
