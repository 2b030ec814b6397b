import { expect, test } from 'vitest';
import { undoSteps } from '../../src/remediation/proposal.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { isWrite, people, replicasOf, setImage, startGate } from './support.ts';

const SCALE = 'scale shop/checkout replicas=5';
const statesOf = ({ state, steps }) => [state, ...steps.map((step) => step.state)];

/** Runs `hook` at the next request that would change the cluster, and at no later one. */
function atNextWrite(arrange, hook) {
  const release = arrange(isWrite, () => (release(), hook()));
}

test.each([
  ['its spec changed', (cluster) => setImage(cluster, 'checkout:2')],
  [
    'it was deleted and made again alike',
    (cluster) => {
      cluster.delete('Deployment', 'shop/checkout');
      cluster.apply(deployment('shop/checkout', { image: 'checkout:1', replicas: 2 }));
    },
  ],
  [
    'it changed between the check and the write',
    (cluster) => atNextWrite(cluster.before, () => setImage(cluster, 'checkout:2')),
  ],
])('nothing runs and a fresh proposal follows when %s', async (_, change) => {
  const { gate, cluster, propose, carryOut } = await startGate();
  const proposal = await propose(SCALE);
  change(cluster);
  const ended = await carryOut(proposal);
  expect(statesOf(ended)).toEqual(['stale', 'waiting']);
  expect(ended.note).toBe('shop/checkout has changed since the preview. A fresh proposal follows.');
  expect(cluster.writes()).toEqual([]);

  const [fresh] = await gate.pending();
  expect(fresh).toMatchObject({ incidentId: proposal.incidentId, approvals: [] });
  await carryOut(fresh);
  expect(replicasOf(cluster)).toBe(5);
});

test.each(['rollback', 'restart', 'set-resources memoryLimit=1Gi'])(
  'the write of %s carries a precondition',
  async (text) => {
    const { cluster, propose, carryOut } = await startGate();
    setImage(cluster, 'checkout:2');
    const proposal = await propose(text.replace(/ |$/, ' shop/checkout '));
    atNextWrite(cluster.before, () => setImage(cluster, 'checkout:3'));
    expect((await carryOut(proposal)).state).toBe('stale');
    expect(cluster.requests.filter(isWrite).map(({ code }) => code)).toEqual([409]);
  },
);

test('a change that leaves the spec alone does not stand in the way', async () => {
  const { cluster, run } = await startGate();
  atNextWrite(cluster.before, () =>
    cluster.edit('Deployment', 'shop/checkout', ({ metadata }) => (metadata.labels.seen = 'yes')),
  );
  expect((await run(SCALE)).state).toBe('done');
  expect(cluster.requests.filter(isWrite).map(({ code }) => code)).toEqual([409, 200]);
});

test('a deleted target is reported, with no fresh proposal', async () => {
  const { gate, cluster, propose, carryOut } = await startGate();
  const proposal = await propose(SCALE);
  cluster.delete('Deployment', 'shop/checkout');
  expect((await carryOut(proposal)).note).toContain('It cannot be offered again');
  expect(await gate.pending()).toEqual([]);
});

test('steps run in order, and Undo reverses them last first', async () => {
  const { cluster, run, undo } = await startGate();
  const done = await run(`cordon node-1 then ${SCALE} then scale shop/checkout replicas=4`);
  expect(statesOf(done)).toEqual(['done', 'done', 'done', 'done']);
  expect(cluster.writes().map(({ name }) => name)).toEqual(['node-1', 'checkout', 'checkout']);
  await undo(done);
  expect(replicasOf(cluster)).toBe(2);
  expect(cluster.writes().at(-1).name).toBe('node-1');
});

test('a proposal stops at its first failure, and offers to undo what it did', async () => {
  const { cluster, run } = await startGate();
  cluster.fail((request) => isWrite(request) && request.name === 'checkout', 403, 'denied by policy');
  const ended = await run(`cordon node-1 then ${SCALE} then cordon node-2`);
  expect(statesOf(ended)).toEqual(['failed', 'done', 'failed', 'waiting']);
  expect(ended.steps[1].detail).toContain('denied by policy');
  expect(undoSteps(ended)).toMatchObject([{ action: 'uncordon', target: { name: 'node-1' } }]);
});

test('a step waits for the rollout before it, and never runs if that does not finish', async () => {
  const { gate, cluster, propose, approve, finish, backdate } = await startGate();
  setImage(cluster, 'checkout:crash');
  const proposal = await propose('restart shop/checkout then cordon node-1');
  await approve(proposal);
  await gate.advance(proposal.id);
  expect(statesOf(await gate.get(proposal.id))).toEqual(['running', 'done', 'waiting']);
  await backdate(proposal, 'endedAt');
  expect((await finish(proposal)).note).toContain('Stopped after step 1. The rollout has not finished');
  expect(cluster.writes()).toHaveLength(1);
});

test.each([
  ['was made', 'after', () => undefined, 'done', 'the change was made'],
  ['was not made', 'before', () => undefined, 'failed', 'the change was not made. It will not be retried.'],
  [
    'cannot be told',
    'before',
    (cluster) => setImage(cluster, 'checkout:2'),
    'unknown',
    'It will not be retried.',
  ],
  ['cannot be read', 'after', (cluster) => cluster.fail({ verb: 'get' }), 'unknown', 'could not be read'],
])(
  'an unanswered write that %s is reported so, and never sent again',
  async (_, stage, meanwhile, state, detail) => {
    const { gate, cluster, propose, approve, finish, backdate } = await startGate();
    const proposal = await propose(SCALE);
    await approve(proposal);
    atNextWrite(cluster[stage], () => (meanwhile(cluster), 'drop'));
    await gate.advance(proposal.id);
    // Until the request can no longer arrive, only success is believed.
    expect((await gate.get(proposal.id)).steps[0].state).toBe(state === 'done' ? 'done' : 'interrupted');
    await backdate(proposal, 'settlesAt');
    expect(await finish(proposal)).toMatchObject({
      state,
      steps: [{ detail: expect.stringContaining(detail) }],
    });
    expect((await gate.renew(proposal.id, people.responder)).reason).toBe('not-offered');
    expect(cluster.requests.filter(isWrite)).toHaveLength(1);
  },
);

test('after an interruption, the next step does not accept what someone else changed meanwhile', async () => {
  const { cluster, run } = await startGate();
  atNextWrite(cluster.after, () => (setImage(cluster, 'checkout:2'), 'drop'));
  expect(statesOf(await run(`${SCALE} then restart shop/checkout`))).toEqual(['stale', 'done', 'waiting']);
  expect(cluster.writes()).toHaveLength(1);
});
