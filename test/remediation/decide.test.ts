import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { people, replicasOf, startGate } from './support.ts';

const { approver, secondApprover, responder, admin, outsider } = people;
const SCALE = 'scale shop/checkout replicas=5';

test('only an approver for every namespace of a proposal can approve or reject it', async () => {
  const { gate, cluster, propose } = await startGate({
    access: [
      { role: 'approver', who: [approver.userId], namespaces: ['shop'] },
      { role: 'approver', who: [secondApprover.userId], namespaces: ['*'] },
      { role: 'admin', who: [admin.userId] },
    ],
  });
  cluster.apply(deployment('payments/api'));
  const [own, mixed, node] = [
    await propose(SCALE),
    await propose(`${SCALE} then restart payments/api`),
    await propose('cordon node-1'),
  ];
  expect((await gate.approve(own.id, responder)).message).toBe(
    'That takes the approver role for namespace shop.',
  );
  expect((await gate.reject(own.id, responder)).reason).toBe('no-role');
  expect((await gate.approve(mixed.id, approver)).message).toContain('namespace payments');
  expect((await gate.approve(node.id, secondApprover)).message).toContain('cluster-wide');
  expect((await gate.approve('no-such-id', admin)).reason).toBe('unknown-proposal');
  expect((await gate.pending()).map(({ approvals }) => approvals)).toEqual([[], [], []]);

  expect(await gate.approve(own.id, approver)).toBeUndefined();
  expect(await gate.approve(mixed.id, secondApprover)).toBeUndefined();
  expect(await gate.approve(node.id, admin)).toBeUndefined();
});

test('with no access rule nobody can approve', async () => {
  const { gate, propose } = await startGate({ access: [] });
  const { id } = await propose(SCALE);
  for (const person of [approver, admin]) expect((await gate.approve(id, person)).reason).toBe('no-role');
});

test('someone from another workspace is refused, even when a rule names them', async () => {
  const { gate, order, propose } = await startGate({ access: [{ role: 'admin', who: [outsider.userId] }] });
  const { id } = await propose(SCALE);
  const answers = [
    gate.approve(id, outsider),
    gate.reject(id, outsider),
    gate.freeze(outsider, ''),
    order(SCALE, outsider),
  ];
  expect((await Promise.all(answers)).map(({ reason }) => reason)).toEqual(Array(4).fill('other-workspace'));
});

test('a responder rule limits who may propose, before the cluster is read', async () => {
  const { order, cluster } = await startGate({
    access: [{ role: 'responder', who: [responder.userId], namespaces: ['shop'] }],
  });
  expect((await order(SCALE, approver)).reason).toBe('no-role');
  expect((await order('restart kube-system/coredns')).reason).toBe('no-role');
  expect(cluster.requests).toEqual([]);
  expect((await order(SCALE)).status).toBe('proposed');
});

test('two approvals need two different people', async () => {
  const { gate, cluster, propose, finish } = await startGate({
    allow: [{ actions: ['scale'], approvals: 2 }],
  });
  const proposal = await propose(SCALE);
  const answers = await Promise.all([1, 2, 3].map(() => gate.approve(proposal.id, approver)));
  expect(answers.map((refusal) => refusal?.reason).sort()).toEqual(['same-person', 'same-person', undefined]);
  await gate.advance(proposal.id);
  expect(cluster.writes()).toEqual([]);
  await gate.approve(proposal.id, secondApprover);
  await finish(proposal);
  expect(replicasOf(cluster)).toBe(5);
});

test('twenty simultaneous clicks on four replicas make one change', async () => {
  const { replica, cluster, propose, finish, audit } = await startGate();
  const replicas = [replica(), replica(), replica(), replica()];
  const proposal = await propose('restart shop/checkout');
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, index) =>
      replicas[index % 4].approve(proposal.id, index % 3 ? approver : secondApprover),
    ),
  );
  expect(answers.filter((refusal) => !refusal)).toHaveLength(1);
  for (const worker of replicas) await finish(proposal, worker);
  const events = (await audit()).map(({ event }) => event);
  expect(events.filter((event) => event === 'step-started')).toHaveLength(1);
  expect(events.filter((event) => event === 'refused')).toHaveLength(19);
  expect(cluster.writes()).toHaveLength(1);
});

test('a rejected, expired or withdrawn proposal never runs', async () => {
  const { gate, cluster, propose, finish, backdate, fire, incidents, carryOut } = await startGate();
  const rejected = await propose('scale shop/checkout replicas=3');
  await gate.reject(rejected.id, secondApprover);
  const [expired, slow] = [await propose(SCALE), await propose('scale shop/checkout replicas=6')];
  expect(expired.expiresAt - expired.createdAt).toBe(30 * 60_000);
  await gate.approve(slow.id, approver);
  for (const proposal of [expired, slow]) await backdate(proposal, 'expiresAt');
  const incident = await fire();
  const withdrawn = await propose('restart shop/checkout');
  await backdate(withdrawn, 'createdAt');
  await incidents.decide('resolve', incident.id, responder.userId);

  for (const [state, { id }] of Object.entries({ rejected, expired, withdrawn })) {
    expect((await gate.approve(id, approver)).message).toBe(`That proposal is ${state}.`);
    await gate.advance(id);
  }
  expect((await finish(slow)).state).toBe('expired');
  expect(cluster.writes()).toEqual([]);

  expect((await gate.renew(rejected.id, responder)).reason).toBe('not-offered');
  expect((await gate.undo(expired.id, responder)).reason).toBe('not-offered');
  await carryOut((await gate.renew(expired.id, responder)).proposal);
  expect(replicasOf(cluster)).toBe(5);
});

test('roles and allow rules are checked again at execution', async () => {
  const { slack, cluster, propose, approve, finish, replica, gate } = await startGate();
  async function approved(replicas) {
    const proposal = await propose(`scale shop/checkout replicas=${replicas}`);
    await approve(proposal);
    return proposal;
  }
  const [a, b, c, d, e] = [
    await approved(3),
    await approved(4),
    await approved(5),
    await approved(6),
    await approved(7),
  ];
  const noteOf = async (proposal, worker) => {
    const { state, note } = await finish(proposal, worker);
    return `${state}: ${note}`;
  };
  expect(await noteOf(a, replica({ allow: [] }))).toMatch(/^blocked: .*no allow rule/);
  expect(await noteOf(b, replica({ allow: [{ actions: ['scale'], maxReplicas: 3 }] }))).toMatch(
    /^blocked: .*at most 3/,
  );
  expect(await noteOf(c, replica({ allow: [{ actions: ['scale'], approvals: 2 }] }))).toMatch(
    /^blocked: .*now needs 2/,
  );
  slack.groups.oncall.members = [secondApprover.userId];
  expect(await noteOf(d, gate)).toMatch(/^blocked: .*no longer counts/);
  delete slack.groups.oncall;
  expect(await noteOf(e, gate)).toMatch(/^blocked: .*could not be checked.*no_such_subteam/);
  expect(cluster.writes()).toEqual([]);
});
