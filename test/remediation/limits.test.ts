import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { isWrite, people, replicasOf, startGate } from './support.ts';

const { approver, secondApprover, responder, admin } = people;

test('one change at a time runs on a target', async () => {
  const { gate, cluster, propose, approve, finish } = await startGate();
  cluster.apply(deployment('shop/cart'));
  const first = await propose('scale shop/checkout replicas=5');
  const [early, late] = [
    await propose('restart shop/checkout'),
    await propose('scale shop/checkout replicas=3'),
  ];
  const elsewhere = await propose('restart shop/cart');
  await approve(first);
  await approve(early);
  let meanwhile;
  const release = cluster.before(isWrite, async () => {
    release();
    meanwhile = [
      (await finish(early)).note,
      (await gate.approve(late.id, approver))?.reason,
      await gate.approve(elsewhere.id, approver),
    ];
  });
  await finish(first);
  expect(meanwhile).toEqual(['Another change to shop/checkout is running.', 'busy', undefined]);
  expect(cluster.writes()).toHaveLength(1);
});

test('in its cooldown a target takes only an Undo', async () => {
  const { gate, cluster, run, propose, undo, carryOut, backdate } = await startGate({
    gate: { cooldown: '5m' },
  });
  const done = await run('scale shop/checkout replicas=5');
  const undone = await undo(done);
  expect(replicasOf(cluster)).toBe(2);
  const next = await propose('restart shop/checkout');
  expect((await gate.approve(next.id, approver)).message).toMatch(
    /just changed. Its cooldown ends in \d min/,
  );
  for (const proposal of [done, undone]) await backdate(proposal, 'endedAt');
  expect((await carryOut(next)).state).toBe('done');
});

test('the hourly cap counts every step, and holds for what was approved before it was reached', async () => {
  const { gate, cluster, run, propose, approve, finish, carryOut, backdate } = await startGate({
    gate: { hourlyCap: 2 },
  });
  const [early, late] = [await propose('cordon node-1'), await propose('cordon node-2')];
  await approve(early);
  const done = await run('scale shop/checkout replicas=3 then restart shop/checkout');
  expect((await gate.approve(late.id, approver)).message).toContain(
    '2 changes in the last hour, and the cap is 2',
  );
  expect((await finish(early)).state).toBe('blocked');
  expect(cluster.writes()).toHaveLength(2);
  await backdate(done, 'endedAt');
  expect((await carryOut(late)).state).toBe('done');
});

test('a freeze stops approvals and approved changes on every replica, and nothing fires when it lifts', async () => {
  const { gate, replica, cluster, propose, approve, finish, carryOut } = await startGate();
  const [approved, waiting] = [
    await propose('restart shop/checkout'),
    await propose('scale shop/checkout replicas=5'),
  ];
  await approve(approved);
  expect((await gate.freeze(approver, '')).reason).toBe('no-role');
  expect(await replica().freeze(admin, 'sale day')).toBeUndefined();
  expect((await gate.approve(waiting.id, approver)).message).toContain('Changes are frozen (sale day)');
  expect((await finish(approved)).state).toBe('blocked');
  expect((await gate.unfreeze(responder)).reason).toBe('no-role');

  expect(await replica().unfreeze(admin)).toBeUndefined();
  expect((await gate.unfreeze(admin)).reason).toBe('not-frozen');
  for (const { id } of [approved, waiting]) await gate.advance(id);
  expect(cluster.writes()).toEqual([]);
  expect((await carryOut(waiting)).state).toBe('done');
});

test("an admin of one namespace can freeze everything, but cannot lift a full admin's freeze", async () => {
  const { gate } = await startGate({
    access: [
      { role: 'admin', who: [secondApprover.userId], namespaces: ['shop'] },
      { role: 'admin', who: [admin.userId] },
    ],
  });
  expect(await gate.freeze(secondApprover, '')).toBeUndefined();
  expect(await gate.unfreeze(secondApprover)).toBeUndefined();
  await gate.freeze(admin, '');
  await gate.freeze(secondApprover, 'mine now');
  expect((await gate.unfreeze(secondApprover)).message).toContain('every cluster and namespace');
  expect(await gate.frozen()).toBeDefined();
});
