import { expect, test } from 'vitest';
import { people, setImage, startGate } from './support.ts';

const target = { kind: 'Deployment', namespace: 'shop', name: 'checkout' };

async function start() {
  const bench = await startGate();
  setImage(bench.cluster, 'checkout:2');
  /** What the rules ask for when an alert about `name` is traced to checkout. */
  async function triage(name) {
    const { id, subject } = await bench.fire(name);
    const report = { subject, causes: [{ object: target, affected: [] }], changes: [] };
    const steps = [{ action: 'rollback', target, params: {} }];
    const outcome = await bench.gate.propose({
      incidentId: id,
      cluster: 'default',
      steps,
      reason: '',
      origin: { kind: 'rules', report },
    });
    return outcome.reason ?? outcome.status;
  }
  return { ...bench, triage };
}

test('a later triage neither repeats a card nor offers to roll back the rollback', async () => {
  const { gate, triage, approve, fire, finish } = await start();
  expect([await triage('checkout'), await triage('checkout')]).toEqual(['proposed', 'duplicate']);
  const [proposal] = await gate.pending();
  await approve(proposal);
  await gate.advance(proposal.id);
  expect(await triage('checkout')).toBe('duplicate');
  await fire('checkout', { status: 'resolved' });
  expect((await finish(proposal)).verdict).toBe('recovered');
});

test('after a reopening, a fix is offered again only if its target has changed since', async () => {
  const { cluster, gate, triage, approve, fire, finish } = await start();
  await triage('checkout');
  const [proposal] = await gate.pending();
  await approve(proposal);
  await gate.advance(proposal.id);
  await fire('checkout', { status: 'resolved' });
  await finish(proposal);
  await fire('checkout', { startsAt: 2000 });
  expect(await triage('checkout')).toBe('duplicate');
  setImage(cluster, 'checkout:2');
  expect([await triage('checkout'), await triage('checkout')]).toEqual(['proposed', 'duplicate']);
  expect(await gate.pending()).toMatchObject([{ incidentId: proposal.incidentId, reopens: 1 }]);
});

test('the rules do not insist on what was rejected, but a person may', async () => {
  const { gate, triage, order } = await start();
  await triage('checkout');
  const [{ id, incidentId }] = await gate.pending();
  await gate.reject(id, people.approver);
  expect(await triage('checkout')).toBe('duplicate');
  expect(await order('rollback shop/checkout')).toMatchObject({
    status: 'proposed',
    proposal: { incidentId },
  });
});

test("a fix for many incidents gets a card in the first and in its target's own", async () => {
  const { triage } = await start();
  const outcomes = [];
  for (const name of ['web', 'cart', 'checkout', 'web']) outcomes.push(await triage(name));
  expect(outcomes).toEqual(['proposed', 'offered-elsewhere', 'proposed', 'duplicate']);
});

test('incidents that are triaged at the same moment share one card', async () => {
  const { gate, triage } = await start();
  const outcomes = await Promise.all(['web', 'cart', 'search'].map(triage));
  expect(outcomes.sort()).toEqual(['offered-elsewhere', 'offered-elsewhere', 'proposed']);
  expect(await gate.pending()).toHaveLength(1);
});
