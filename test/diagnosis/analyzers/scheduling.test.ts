import { describe, expect, test } from 'vitest';
import { cited, deployment, given, MINUTE, node, object, timeAgo, verdicts } from '../support.ts';

const labelled = (name, labels, parts = {}) => node(name, { metadata: { labels }, ...parts });
const tainted = (name, key, labels = {}) =>
  labelled(name, labels, { spec: { taints: [{ key, value: 'yes', effect: 'NoSchedule' }] } });
const cordoned = (name, labels = {}) => labelled(name, labels, { spec: { unschedulable: true } });
const controlPlane = cordoned('brain', { 'node-role.kubernetes.io/control-plane': '' });
const requiring = (...matchExpressions) => ({
  affinity: {
    nodeAffinity: {
      requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{ matchExpressions }] },
    },
  },
});
const requesting = (requests) => ({ container: { resources: { requests } } });
const beside = (kind, app) => ({
  [kind]: {
    requiredDuringSchedulingIgnoredDuringExecution: [
      { labelSelector: { matchLabels: { app } }, topologyKey: 'kubernetes.io/hostname' },
    ],
  },
});

async function deploy(manifests, parts) {
  const cluster = await given([controlPlane, ...manifests], { nodes: 0 });
  cluster.ago(3 * MINUTE, () => cluster.apply(deployment('shop/api', parts)));
  return cluster;
}

/** For what the sandbox's scheduler does not test. */
function unschedule(cluster, message) {
  cluster.editPod('shop/api', (pod) => {
    delete pod.spec.nodeName;
    const conditions = message && [
      { type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message },
    ];
    pod.status = { phase: 'Pending', conditions };
  });
}

describe.each([
  [
    'node-selector',
    { pod: { nodeSelector: { disk: 'nvme' } } },
    [labelled('a', { disk: 'sata' })],
    labelled('b', { disk: 'nvme' }),
    'asks for disk=nvme, and the nodes have disk=sata',
  ],
  [
    'node-affinity',
    { pod: requiring({ key: 'pool', operator: 'NotIn', values: ['spot'] }) },
    [labelled('a', { pool: 'spot' })],
    node('b'),
    'pool NotIn (spot), and the nodes have pool=spot',
  ],
  [
    'taint',
    { pod: { nodeSelector: { gpu: 'a1' } } },
    [tainted('a', 'reserved', { gpu: 'a1' }), node('c')],
    labelled('b', { gpu: 'a1' }),
    'taint reserved=yes:NoSchedule on a',
  ],
  ['cordoned', {}, [cordoned('a'), tainted('c', 'batch')], node('b'), 'is cordoned (a)'],
  [
    'cpu',
    requesting({ cpu: '6' }),
    [node('a', { cpu: '3920m' })],
    node('b', { cpu: '8' }),
    'requests 6 of CPU, and the largest node it can use has 3.92',
  ],
  [
    'memory',
    requesting({ memory: '12Gi' }),
    [node('a', { memory: '8Gi' })],
    node('b'),
    'requests 12Gi of memory, and the largest node it can use has 8Gi',
  ],
])('scheduling.%s', (code, parts, unfit, fit, why) => {
  test('names the rule that excludes the last candidates, until a node fits', async () => {
    const cluster = await deploy(unfit, parts);
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual([`scheduling.${code} Deployment/api high`]);
    expect(report.causes[0].summary).toContain(why);
    expect(cited(report)).toContain('1 node kept for the control plane');
    expect(report.causes[0].fix).toEqual(
      code === 'cordoned'
        ? { action: 'uncordon', target: { kind: 'Node', name: 'a' }, params: {} }
        : undefined,
    );

    cluster.apply(fit);
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });

  test("falls back on the scheduler's message when nodes may not be read", async () => {
    const cluster = await deploy(unfit.slice(0, 1), parts);
    if (code === 'taint') cluster.delete('Node', 'brain');
    cluster.forbid({ resource: 'nodes' });
    expect(verdicts(await cluster.diagnose())).toEqual([`scheduling.${code} Deployment/api medium`]);
  });
});

test('blames a new taint rather than a node that has long been cordoned', async () => {
  const cluster = await given([cordoned('a'), node('b'), deployment('shop/web')], { nodes: 0 });
  cluster.apply(tainted('b', 'oops'), deployment('shop/api'));
  expect(verdicts(await cluster.diagnose())).toEqual(['scheduling.taint Deployment/api high']);
});

test("believes the scheduler that nodes are full of other namespaces' pods", async () => {
  const cluster = await deploy(
    [node('a', { cpu: '4' }), deployment('other/hog', requesting({ cpu: '3' }))],
    requesting({ cpu: '2' }),
  );
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['scheduling.cpu Deployment/api high']);
  expect(report.causes[0].summary).toContain('no node it can use has that much unreserved');

  cluster.warn('shop/api', 'TriggeredScaleUp', 'pod triggered scale-up: [{pool 1->2 (max: 5)}]', {
    type: 'Normal',
  });
  expect(verdicts(await cluster.diagnose())).toEqual(['scheduling.cpu Deployment/api low']);
});

test('counts an init container that asks for more than the pod runs with', async () => {
  const initContainers = [{ name: 'warm', image: 'warm:1', resources: { limits: { memory: '20Gi' } } }];
  const cluster = await deploy([node('a', { memory: '16Gi' })], { pod: { initContainers } });
  unschedule(cluster, '0/2 nodes are available: 1 Insufficient memory, 1 node(s) were unschedulable.');
  expect((await cluster.diagnose()).causes[0].summary).toContain('requests 20Gi of memory, and the largest');
});

test.each([
  [
    'its own anti-affinity',
    beside('podAntiAffinity', 'db'),
    {},
    'forbids a node that runs a pod with app=db',
  ],
  ['affinity to nothing', beside('podAffinity', 'cache'), {}, 'app=cache, and there is no such pod'],
  ["another's anti-affinity", {}, beside('podAntiAffinity', 'api'), 'the anti-affinity of db'],
])('scheduling.pod-affinity: %s', async (_, own, other, why) => {
  const cluster = await deploy([node('a'), deployment('shop/db', { pod: { affinity: other } })], {
    pod: { affinity: own },
  });
  expect(verdicts(await cluster.diagnose())).toEqual([]);
  unschedule(cluster, "0/2 nodes are available: 1 node(s) didn't match pod anti-affinity rules.");
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['scheduling.pod-affinity Deployment/api high']);
  expect(report.causes[0].summary).toContain(why);
});

test('scheduling.other keeps the reason that has no code of its own', async () => {
  const cluster = await deploy([node('a')], {});
  unschedule(
    cluster,
    '0/2 nodes are available: 1 Insufficient nvidia.com/gpu, 1 node(s) were unschedulable. preemption: 0/2 nodes are available: 1 Insufficient cpu.',
  );
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['scheduling.other Deployment/api high']);
  expect(report.causes[0].summary).toBe('api cannot be scheduled: 1 Insufficient nvidia.com/gpu.');
});

test('a pod whose only node is down blames the node', async () => {
  const cluster = await given([node('a'), node('b')], { nodes: 0 });
  cluster.setNodeReady('a', false);
  cluster.apply(deployment('shop/api', { pod: { nodeSelector: { 'kubernetes.io/hostname': 'a' } } }));
  const report = await cluster.diagnose('shop/api');
  expect(verdicts(report)).toEqual(['node.kubelet-down Node/a high']);
  expect(report.causes[0].affected.map(({ name }) => name)).toEqual(['api']);
});

describe('scheduling.scheduler-down', () => {
  const lease = (ago) =>
    object('coordination.k8s.io/v1', 'Lease', 'kube-system/kube-scheduler', {
      spec: { renewTime: timeAgo(ago) },
    });

  test('is a pod that the scheduler has said nothing about, and is doubted while the lease is fresh', async () => {
    const cluster = await deploy([node('a'), lease(5 * MINUTE)], {});
    unschedule(cluster);
    const report = await cluster.diagnose('shop/api');
    expect(verdicts(report)).toEqual(['scheduling.scheduler-down Scheduler/kube-scheduler high']);
    expect(cited(report)).toContain('last renewed its lease 5 min ago');

    cluster.apply(lease(-MINUTE));
    expect(verdicts(await cluster.diagnose())).toEqual([
      'scheduling.scheduler-down Scheduler/kube-scheduler low',
    ]);
  });

  test('names the workload that asks for a scheduler that is not there', async () => {
    const cluster = await deploy([node('a')], { pod: { schedulerName: 'gang' } });
    unschedule(cluster);
    expect(verdicts(await cluster.diagnose())).toEqual(['scheduling.scheduler-down Deployment/api high']);
  });

  test('is not a pod that has only just been made, or one held by a gate', async () => {
    const cluster = await deploy([node('a')], { pod: { schedulingGates: [{ name: 'queue' }] } });
    unschedule(cluster);
    expect(verdicts(await cluster.diagnose())).toEqual([]);
    cluster.ago(-MINUTE, () =>
      cluster.apply(
        object('v1', 'Pod', 'shop/new', { spec: { containers: [{ name: 'new', image: 'new:1' }] } }),
      ),
    );
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});
