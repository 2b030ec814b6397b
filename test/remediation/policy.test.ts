import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../support/cluster.ts';
import { people, replicasOf, startGate } from './support.ts';

test('with no allow rule nothing can be proposed', async () => {
  const { order, cluster } = await startGate({ allow: [] });
  expect((await order('restart shop/checkout')).message).toBe(
    'no allow rule covers restart on shop/checkout.',
  );
  expect(cluster.requests.filter(({ verb }) => verb !== 'get')).toEqual([]);
});

test('allow rules bound the action, namespace, target and parameters', async () => {
  const bounds = { minReplicas: 1, maxReplicas: 6, maxMemory: '1Gi', maxCpu: 2 };
  const { order, cluster } = await startGate({
    allow: [
      {
        actions: ['scale', 'set-resources', 'set-autoscaler-max'],
        namespaces: ['shop'],
        targets: ['check*'],
        ...bounds,
      },
      { actions: ['cordon'], namespaces: ['*'] },
    ],
  });
  cluster.apply(deployment('shop/recheck'), deployment('shop-eu/checkout'));
  for (const [text, expected] of [
    ['scale shop/checkout replicas=6', 'proposed'],
    ['scale shop/checkout replicas=7', 'out-of-bounds'],
    ['scale shop/checkout replicas=0', 'out-of-bounds'],
    ['set-autoscaler-max shop/checkout maxReplicas=7', 'out-of-bounds'],
    ['set-resources shop/checkout memoryLimit=1024Mi', 'proposed'],
    ['set-resources shop/checkout memoryLimit=1025Mi', 'out-of-bounds'],
    ['set-resources shop/checkout memoryRequest=2G', 'out-of-bounds'],
    ['set-resources shop/checkout cpuLimit=2001m', 'out-of-bounds'],
    ['scale shop/recheck replicas=3', 'not-allowed'],
    ['scale shop-eu/checkout replicas=3', 'not-allowed'],
    ['restart shop/checkout', 'not-allowed'],
    ['scale shop/checkout replicas=3 then restart shop/checkout', 'not-allowed'],
    ['cordon node-1', 'not-allowed'],
  ]) {
    const { status, reason = status } = await order(text);
    expect(reason, text).toBe(expected);
  }
});

test('of the rules that permit a step, the one that asks for the most approvals counts', async () => {
  const { propose } = await startGate({
    allow: [{ actions: ['scale', 'restart'] }, { actions: ['scale'], namespaces: ['shop'], approvals: 2 }],
  });
  expect((await propose('restart shop/checkout')).needs).toBe(1);
  expect((await propose('restart shop/checkout then scale shop/checkout replicas=3')).needs).toBe(2);
});

test('a namespace that may not be read cannot be changed', async () => {
  const { order } = await startGate({ namespaces: ['payments'] });
  expect((await order('restart deployment/shop/checkout')).reason).toBe('namespace-excluded');
});

test('a rule that names an unknown action or cluster stops the start', async () => {
  const { replica } = await startGate();
  expect(() => replica({ allow: [{ actions: ['rolback'] }] })).toThrow(/rolback.*rollback/);
  expect(() => replica({ allow: [{ actions: ['scale'], clusters: ['prod'] }] })).toThrow('prod');
});

test('two clusters with the same names share no rule, role, lock, incident or change', async () => {
  const [east, west] = await Promise.all([startCluster({ name: 'east' }), startCluster({ name: 'west' })]);
  for (const cluster of [east, west]) cluster.apply(deployment('shop/checkout', { replicas: 2 }));
  const { gate, order, propose, finish } = await startGate({
    cluster: east,
    env: { KUBECONFIG: [east.kubeconfig, west.kubeconfig].join(delimiter) },
    clusters: ['east', 'west'].map((name) => ({ name, context: name })),
    access: [
      { role: 'approver', who: [people.approver.userId], clusters: ['east'] },
      { role: 'approver', who: [people.secondApprover.userId], clusters: ['west'] },
    ],
    allow: [{ actions: ['scale'] }, { actions: ['restart'], clusters: ['east'] }],
    gate: { cooldown: '1h', hourlyCap: 1 },
  });
  const { responder } = people;
  expect((await order('restart shop/checkout', responder, 'west')).message).toContain('in cluster west');
  expect((await order('restart shop/checkout', responder, 'north')).reason).toBe('unknown-cluster');
  const inWest = await propose('scale shop/checkout replicas=5', responder, 'west');
  const inEast = await propose('scale shop/checkout replicas=3', responder, 'east');
  expect(inWest.steps[0].command).toMatch(/--context=west$/);
  const astray = { ...inWest, cluster: 'east', origin: { kind: 'person', person: responder } };
  expect((await gate.propose(astray)).reason).toBe('other-cluster');

  expect((await gate.approve(inWest.id, people.approver)).message).toContain(
    'namespace shop in cluster west',
  );
  await gate.approve(inWest.id, people.secondApprover);
  await finish(inWest);
  expect([replicasOf(east), replicasOf(west)]).toEqual([2, 5]);
  await gate.approve(inEast.id, people.approver);
  await finish(inEast);
  expect([replicasOf(east), replicasOf(west)]).toEqual([3, 5]);
});
