import { expect, test } from 'vitest';
import {
  autoscaler,
  cronJob,
  daemonSet,
  deployment,
  disruptionBudget,
  statefulSet,
} from '../../../src/sandbox/kubernetes/builders.ts';
import { startGate } from '../../remediation/support.ts';
import { startControlPlane } from '../../support/control-plane.ts';
import { startTap } from './tap.ts';

/** The gate, with the shipped roles for `shop`, where web has had two revisions. */
async function start(settings = {}) {
  const cluster = await startControlPlane();
  for (const image of ['web:1', 'web:2']) {
    await cluster.apply(deployment('shop/web', { image, replicas: 2 }));
    await cluster.rolledOut('shop', 'deployment/web');
  }
  for (const roles of ['write-access', 'command-jobs', 'node-actions']) await cluster.grant(roles, 'shop');
  const tap = await startTap(cluster);
  const inShop = (...args) => cluster.kubectl('-n', 'shop', ...args);
  const field = (object, path) => inShop('get', object, '-o', `jsonpath={${path}}`);
  return { ...(await startGate({ cluster: tap, ...settings })), cluster, tap, inShop, field };
}

test('a target that changes between the check and the write is left alone', async () => {
  const { cluster, tap, inShop, field, propose, carryOut } = await start();
  const orders = ['rollback', 'restart', 'scale replicas=5', 'set-resources memoryLimit=1Gi'];
  for (const [index, text] of orders.entries()) {
    const generation = Number(await field('deployment/web', '.metadata.generation'));
    const proposal = await propose(text.replace(/ |$/, ' shop/web '));
    tap.beforeNextWrite(() => inShop('set', 'image', 'deployment/web', `web=web:other-${index}`));
    expect([text, (await carryOut(proposal)).state]).toEqual([text, 'stale']);
    await cluster.rolledOut('shop', 'deployment/web');
    expect(Number(await field('deployment/web', '.metadata.generation'))).toBe(generation + 1);
  }
  expect(tap.writes).toEqual([409, 409, 409, 409]);
});

test('an eviction spares a pod that took the name at the last moment', async () => {
  const { cluster, tap, inShop, propose, carryOut } = await start();
  await cluster.apply(statefulSet('shop/db'));
  await cluster.rolledOut('shop', 'statefulset/db');
  const proposal = await propose('evict-pod shop/db-0');
  tap.beforeNextWrite(async () => {
    await inShop('delete', 'pod/db-0');
    await expect.poll(() => inShop('get', 'pods')).toMatch(/db-0 +1\/1/);
  });
  expect((await carryOut(proposal)).state).toBe('stale');
  expect(tap.writes).toEqual([409]);
});

test('each action on a workload works with the shipped roles, and in no other namespace', async () => {
  const { cluster, field, run, undo, order } = await start();
  await cluster.apply(
    deployment('shop/api'),
    autoscaler('shop/api'),
    cronJob('shop/report'),
    deployment('bank/web'),
  );
  const image = '.spec.template.spec.containers[0].image';
  for (const [text, object, path, before, after] of [
    ['rollback shop/web', 'deployment/web', image, 'web:2', 'web:1'],
    ['scale shop/web replicas=0', 'deployment/web', '.spec.replicas', '2', '0'],
    ['set-autoscaler-max shop/api maxReplicas=9', 'hpa/api', '.spec.maxReplicas', '5', '9'],
    ['suspend-cronjob shop/report', 'cronjob/report', '.spec.suspend', 'false', 'true'],
  ]) {
    const done = await run(text);
    expect([text, done.state, await field(object, path)]).toEqual([text, 'done', after]);
    await cluster.rolledOut('shop', 'deployment/web');
    expect([text, (await undo(done)).state, await field(object, path)]).toEqual([text, 'done', before]);
  }
  expect(await order('restart bank/web')).toMatchObject({
    status: 'refused',
    message: expect.stringContaining('403'),
  });
});

test('a preview changes nothing, and reports what the API server would refuse', async () => {
  const { field, propose, order } = await start();
  const version = await field('deployment/web', '.metadata.generation');
  expect((await propose('set-resources shop/web memoryLimit=1024Mi')).steps[0]).toMatchObject({
    dryRun: true,
    changes: [{ after: expect.stringContaining('1Gi') }],
  });
  expect((await order('set-resources shop/web memoryLimit=1Gi memoryRequest=2Gi')).message).toContain(
    'less than or equal to memory limit',
  );
  expect(await field('deployment/web', '.metadata.generation')).toBe(version);
});

test('evictions and drains honour disruption budgets', async () => {
  const { cluster, inShop, field, order, run } = await start({ gate: { drainTimeout: '15s' } });
  const pod = { nodeSelector: { 'kubernetes.io/hostname': 'node-1' } };
  const budget = disruptionBudget('shop/db', { minAvailable: 1 });
  await cluster.apply(daemonSet('shop/agent'), statefulSet('shop/db', { pod }), budget);
  await expect.poll(() => field('pdb/db', '.status.currentHealthy')).toBe('1');
  const onNode = () =>
    inShop('get', 'pods', '--field-selector=spec.nodeName=node-1', '-o', 'jsonpath={..labels.app}');

  expect((await order('evict-pod shop/db-0')).message).toContain('disruption budget');
  expect((await run('drain node-1')).steps[0].detail).toMatch(/shop\/db-0 stayed: a disruption budget/);
  expect(await onNode()).toBe('agent db');

  await inShop('delete', 'pdb/db');
  expect((await run('drain node-1')).state).toBe('done');
  await expect.poll(onNode).toBe('agent');
});

test('a command runs as a Job, under the restricted standard only with a user', async () => {
  const asJob = (name, image, job) => ({
    ...{ name, description: 'Flush the cache.', path: '/bin/flush', timeout: '10s' },
    job: { image, serviceAccount: 'default', ...job },
  });
  const { cluster, run } = await start({
    commands: [
      asJob('works', 'tools:1', { runAsUser: 1000 }),
      asJob('fails', 'tools:crash', { runAsUser: 1000 }),
      asJob('as-root', 'tools:1'),
    ],
  });
  await cluster.kubectl('label', 'namespace/shop', 'pod-security.kubernetes.io/enforce=restricted');
  expect((await run('works shop/web')).state).toBe('done');
  expect((await run('fails shop/web')).steps[0]).toMatchObject({
    state: 'failed',
    output: expect.stringContaining('nil map'),
  });
  expect((await run('as-root shop/web')).steps[0]).toMatchObject({
    state: 'failed',
    output: expect.stringContaining('violates PodSecurity'),
  });
});
