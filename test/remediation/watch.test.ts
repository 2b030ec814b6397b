import { expect, test } from 'vitest';
import { undoSteps } from '../../src/remediation/proposal.ts';
import { setImage, startGate } from './support.ts';

/** A rollback from `from` to `to`, made while an alert fires, and now being watched. */
async function rolledBack(from, to) {
  const bench = await startGate();
  const { gate, cluster } = bench;
  cluster.edit('Deployment', 'shop/checkout', ({ spec }) => (spec.strategy = { type: 'Recreate' }));
  for (const image of [to, from]) setImage(cluster, image);
  await bench.fire();
  const proposal = await bench.propose('rollback shop/checkout');
  await bench.approve(proposal);
  await gate.advance(proposal.id);
  expect((await gate.get(proposal.id)).state).toBe('watching');
  const timeUp = async () => (await bench.backdate(proposal, 'endedAt'), bench.finish(proposal));
  return { ...bench, proposal, timeUp };
}

test('recovered takes both a finished rollout and resolved alerts', async () => {
  const { gate, fire, finish, proposal } = await rolledBack('checkout:crash', 'checkout:1');
  expect((await gate.get(proposal.id)).note).toBe(
    'The rollout finished, with 2 of 2 available. 1 alert still fires.',
  );
  await fire('checkout', { status: 'resolved' });
  expect(await finish(proposal)).toMatchObject({
    verdict: 'recovered',
    note: expect.stringContaining('alerts have resolved'),
  });
});

test('not recovered, when the alert outlasts the watch', async () => {
  const { timeUp } = await rolledBack('checkout:2', 'checkout:1');
  expect(await timeUp()).toMatchObject({
    verdict: 'not-recovered',
    note: expect.stringMatching(/^After 10 min.*still fires/),
  });
});

test('not recovered at once, when something reverts the change', async () => {
  const { cluster, finish, proposal } = await rolledBack('checkout:2', 'checkout:1');
  setImage(cluster, 'checkout:2');
  expect(await finish(proposal)).toMatchObject({
    verdict: 'not-recovered',
    note: expect.stringContaining('reverted'),
  });
});

test('worse, with Undo, when fewer pods are available than before', async () => {
  const { timeUp } = await rolledBack('checkout:2', 'checkout:crash');
  const ended = await timeUp();
  expect(ended).toMatchObject({ verdict: 'worse', note: expect.stringContaining('0 of 2 available') });
  expect(undoSteps(ended)).toMatchObject([{ action: 'rollback' }]);
});

test('worse, when more alerts fire than before', async () => {
  const { fire, timeUp } = await rolledBack('checkout:2', 'checkout:1');
  await fire('checkout', { fingerprint: 'second', name: 'Errors' });
  expect((await timeUp()).verdict).toBe('worse');
});
