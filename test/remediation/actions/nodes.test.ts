import { expect, test } from 'vitest';
import { daemonSet, deployment, disruptionBudget, pod } from '../../../src/sandbox/kubernetes/builders.ts';
import { isWrite, people, startGate } from '../support.ts';

const isCordoned = (cluster, name = 'node-1') => cluster.get('Node', name).spec.unschedulable === true;
const appsOn = (cluster, name = 'node-1') =>
  cluster.list('Pod').flatMap(({ metadata, spec }) => (spec.nodeName === name ? [metadata.labels.app] : []));
const onNode1 = { nodeSelector: { 'kubernetes.io/hostname': 'node-1' } };
const firstPod = (cluster) => cluster.list('Pod', 'shop')[0].metadata;

test('cordon and uncordon undo each other', async () => {
  const { cluster, run, undo } = await startGate();
  const done = await run('cordon node-1');
  expect(done.steps[0].command).toBe('kubectl cordon node-1');
  expect(isCordoned(cluster)).toBe(true);
  expect((await undo(done)).steps[0].action).toBe('uncordon');
  expect(isCordoned(cluster)).toBe(false);
});

test('evict-pod evicts that very pod, and honours its disruption budget', async () => {
  const { cluster, run, order, propose, carryOut } = await startGate();
  const { name, uid } = firstPod(cluster);
  expect((await run(`evict-pod shop/${name}`)).state).toBe('done');
  expect(cluster.list('Pod', 'shop').map(({ metadata }) => metadata.uid === uid)).toEqual([false, false]);

  const next = `evict-pod shop/${firstPod(cluster).name}`;
  const proposal = await propose(next);
  cluster.apply(disruptionBudget('shop/checkout', { minAvailable: 2 }), pod('shop/loner'));
  expect(await carryOut(proposal)).toMatchObject({
    state: 'blocked',
    note: expect.stringContaining('disruption budget'),
  });
  expect((await order(next)).message).toContain('disruption budget');
  expect((await order('evict-pod shop/loner')).message).toContain('nothing would replace it');
  expect(cluster.writes()).toHaveLength(1);
});

test('an eviction spares a pod that took the name at the last moment', async () => {
  const { cluster, propose, carryOut } = await startGate();
  const original = cluster.list('Pod', 'shop')[0];
  const path = `shop/${original.metadata.name}`;
  const proposal = await propose(`evict-pod ${path}`);
  cluster.before(isWrite, () => {
    cluster.setControllers(false);
    cluster.delete('Pod', path);
    cluster.apply({ ...original, metadata: { ...original.metadata, uid: undefined } });
  });
  expect((await carryOut(proposal)).state).toBe('stale');
  expect(cluster.get('Pod', path)).toBeDefined();
});

test('drain takes two people, and leaves only the pods of DaemonSets', async () => {
  const { cluster, gate, propose, finish } = await startGate();
  cluster.apply(daemonSet('kube-system/agent'), deployment('shop/web', { replicas: 3 }));
  expect(appsOn(cluster)).toContain('web');
  const proposal = await propose('drain node-1');
  expect(proposal).toMatchObject({ needs: 2, steps: [{ risk: 'destructive' }] });
  await gate.approve(proposal.id, people.approver);
  await gate.advance(proposal.id);
  expect(cluster.writes()).toEqual([]);
  await gate.approve(proposal.id, people.secondApprover);
  expect((await finish(proposal)).state).toBe('done');
  expect(isCordoned(cluster)).toBe(true);
  expect(appsOn(cluster)).toEqual(['agent']);
});

test('drain waits for a disruption budget, and gives up rather than break it', async () => {
  const { cluster, run } = await startGate({ gate: { drainTimeout: '100ms' } });
  cluster.apply(deployment('shop/db', { pod: onNode1 }), disruptionBudget('shop/db', { minAvailable: 1 }));
  const { state, steps } = await run('drain node-1');
  expect(state).toBe('failed');
  expect(steps[0].warnings.join()).toContain('A disruption budget now protects shop/db');
  expect(steps[0].detail).toMatch(/shop\/db-\S+ stayed: a disruption budget.*still cordoned/);
  expect(appsOn(cluster)).toEqual(['db']);
});

test('drain refuses to lose data, and to evict a workload that came after the preview', async () => {
  const { cluster, order, propose, carryOut } = await startGate();
  cluster.apply(deployment('shop/cache', { pod: { ...onNode1, volumes: [{ name: 'data', emptyDir: {} }] } }));
  expect((await order('drain node-1')).message).toContain('deleteEmptyDirData=true');
  const proposal = await propose('drain node-1 deleteEmptyDirData=true');
  cluster.apply(deployment('shop/newcomer', { pod: onNode1 }));
  expect((await carryOut(proposal)).state).toBe('stale');
  cluster.apply(pod('shop/loner', { pod: onNode1 }));
  expect((await order('drain node-1 deleteEmptyDirData=true')).message).toContain(
    'nothing would replace shop/loner',
  );
  expect(cluster.writes()).toEqual([]);
});

test('a freeze stops a drain between two evictions', async () => {
  const { cluster, gate, run } = await startGate();
  cluster.apply(deployment('shop/web', { replicas: 3, pod: onNode1 }));
  cluster.after(
    (request) => isWrite(request) && request.subresource === 'eviction',
    () => gate.freeze(people.admin, ''),
  );
  const { state, steps } = await run('drain node-1');
  expect(state).toBe('failed');
  expect(steps[0].detail).toMatch(/Evicted 1 of .*changes were frozen/);
  expect(cluster.writes()).toHaveLength(2);
});
