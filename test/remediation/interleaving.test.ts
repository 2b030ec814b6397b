import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connectRedis } from '../../src/platform/redis.ts';
import { verifyAudit } from '../../src/remediation/audit/verify.ts';
import { isOpen } from '../../src/remediation/proposal.ts';
import { log } from '../support/redis.ts';
import { isWrite, people, replicasOf, startGate } from './support.ts';

const SEED = Number(process.env.PROPERTY_SEED ?? 4);
const RUNS = Number(process.env.PROPERTY_RUNS ?? 10);
const APPROVERS = ['approver', 'secondApprover', 'admin'];

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));

/** `overlaps` starts the next move without waiting for this one. `nth` counts open proposals from the newest. */
const move = (kinds) =>
  fc.record({
    kind: weighted(kinds),
    who: weighted({ approver: 3, secondApprover: 3, admin: 2, responder: 1, outsider: 1 }),
    nth: weighted({ 0: 9, 1: 1 }).map(Number),
    steps: fc.integer({ min: 1, max: 2 }),
    mishap: weighted({
      none: 3,
      'dies-previewing': 1,
      'dies-unsent': 1,
      'dies-sent': 1,
      'lost-answer': 1,
      race: 1,
    }),
    overlaps: weighted({ yes: 1, no: 3 }).map((answer) => answer === 'yes'),
  });

/** Moves that are wholly random seldom get as far as a write, so each round leans towards one. */
const trouble = move({ approve: 3, work: 2, reject: 1, expire: 1, freeze: 2, change: 1 });
const [click, turn] = [move({ approve: 1 }), move({ work: 1 })];
const round = fc.tuple(move({ unfreeze: 1 }), move({ propose: 1 }), click, click, click, trouble, turn, turn);
const moves = fc.array(round, { minLength: 6, maxLength: 6 }).map((rounds) => rounds.flat());

/** Plays moves against one gate. Every step scales to a number of its own, which tells whose a write is. */
async function play(bench, script) {
  const { gate, cluster, redis, replica, backdate } = bench;
  const { id: incidentId } = await bench.fire();
  const proposals = () => gate.forIncident(incidentId);
  const clicks = new Map();
  const writes = [];
  const connections = [];
  let serial = replicasOf(cluster);
  const running = [];
  let mishap = 'none';

  const change = () => cluster.edit('Deployment', 'shop/checkout', ({ spec }) => (spec.replicas = ++serial));
  const strikes = (name) => mishap === name && (mishap = 'none');
  const die = () => connections.splice(0).forEach((connection) => connection.disconnect());
  const releases = [
    cluster.before({ dryRun: true }, () => strikes('dies-previewing') && die()),
    cluster.before(isWrite, (request) => {
      if (strikes('dies-unsent')) return (die(), 'drop');
      if (strikes('race')) change();
      request.from = replicasOf(cluster);
    }),
    cluster.after(isWrite, ({ from }) => {
      writes.push({ from, to: replicasOf(cluster) });
      if (strikes('dies-sent')) die();
      return strikes('lost-answer') && 'drop';
    }),
  ];

  async function work(id) {
    const connection = (connections[0] ??= connectRedis(bench.store.url, log));
    try {
      await replica({}, connection).advance(id);
    } catch (error) {
      if (connections.includes(connection)) throw error;
    }
  }

  async function make({ kind, who, nth, steps, mishap: planned }) {
    const open = (await proposals()).filter(isOpen);
    const proposal = open.at(-1 - nth) ?? open[0];
    if (kind === 'propose' || !proposal) {
      const text = Array.from({ length: steps }, () => `scale deploy/shop/checkout replicas=${++serial}`);
      return bench.order(text.join(' then '));
    }
    const { id } = proposal;
    if (kind === 'approve') clicks.set(id, new Set(clicks.get(id)).add(who));
    if (kind === 'approve' || kind === 'reject') return gate[kind](id, people[who]);
    if (kind === 'freeze' || kind === 'unfreeze') return gate[kind](people.admin, '');
    if (kind === 'change') return change();
    if (kind === 'expire') return backdate(proposal, 'expiresAt');
    mishap = planned;
    await work(id);
  }

  /** Lets time pass until no request can still arrive. */
  async function settle() {
    await Promise.all(running.splice(0));
    for (const proposal of await proposals()) {
      if (!proposal.steps.some(({ state }) => state === 'running' || state === 'interrupted')) continue;
      await backdate(proposal, 'settlesAt');
      await gate.advance(proposal.id);
    }
  }

  for (const next of script) {
    const isAlone = next.kind === 'expire' || next.kind === 'propose';
    if (isAlone) await settle();
    running.push(make(next));
    if (isAlone || !next.overlaps) await settle();
  }
  await settle();
  die();
  for (const release of releases) release();
  const outcome = { writes, clicks, proposals: await proposals(), records: await bench.audit() };
  await verifyAudit(await bench.auditLines());
  await redis.flushall();
  return outcome;
}

function check({ writes, clicks, proposals, records }) {
  const steps = proposals.flatMap((proposal) =>
    proposal.steps.map((step, index) => ({ proposal, step, index })),
  );
  const isTo =
    (to) =>
    ({ params }) =>
      params.replicas === to;
  expect(new Set(writes.map(({ to }) => to)).size, 'two writes for one step').toBe(writes.length);

  for (const { from, to } of writes) {
    const claim = records.findLast(({ event, steps }) => event === 'step-started' && steps.some(isTo(to)));
    const { proposal, step, index } = steps.find(
      (one) => one.proposal.id === claim.proposal && isTo(to)(one.step),
    );
    const earlier = records.filter(({ seq }) => seq < claim.seq);
    const history = earlier.filter((record) => record.proposal === proposal.id).map(({ event }) => event);
    const valid = APPROVERS.filter((who) => clicks.get(proposal.id)?.has(who));
    expect(valid.length, 'approvers who clicked').toBeGreaterThanOrEqual(2);
    expect(history.filter((event) => /^(approved|rejected|expired|stale|blocked)$/.test(event))).toEqual([
      'approved',
      'approved',
    ]);
    expect(earlier.findLast(({ event }) => /frozen$/.test(event))?.event).not.toBe('frozen');
    const previewed =
      index === 0 ? Number(step.changes[0].before) : proposal.steps[index - 1].params.replicas;
    expect(from, 'the target that was previewed').toBe(previewed);
    expect(step.state, 'the status of a step that wrote').toMatch(/^(done|unknown)$/);
  }
  for (const { step } of steps.filter((one) => one.step.state === 'done')) {
    expect(
      writes.map(({ to }) => to),
      'a step that is said to be done',
    ).toContain(step.params.replicas);
  }
}

test('whatever the order of clicks, expiry, freezes, target changes and crashes, a step writes at most once, and only when approved', async () => {
  const bench = await startGate({ allow: [{ actions: ['scale'], approvals: 2 }] });
  bench.cluster.setControllers(false);
  const seen = new Set();
  let writes = 0;
  const property = fc.asyncProperty(moves, async (script) => {
    const outcome = await play(bench, script);
    check(outcome);
    writes += outcome.writes.length;
    for (const { event } of outcome.records) seen.add(event);
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS, unbiased: true, endOnFailure: true });
  // The runs must have met what they are meant to test.
  const wanted = ['step-done', 'step-interrupted', 'stale', 'rejected', 'expired', 'blocked', 'refused'];
  expect(writes).toBeGreaterThanOrEqual(RUNS);
  expect([...seen]).toEqual(expect.arrayContaining(wanted));
}, 600_000);
