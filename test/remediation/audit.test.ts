import { expect, test } from 'vitest';
import { createLogger } from '../../src/platform/log.ts';
import { formatRecord } from '../../src/remediation/audit/list.ts';
import { chain, EMPTY } from '../../src/remediation/audit/record.ts';
import { verifyAudit } from '../../src/remediation/audit/verify.ts';
import { people, startGate } from './support.ts';

/** The lines of an export that holds these events, a millisecond apart. */
function exportOf(events, head = EMPTY) {
  const lines = events.map((event, index) => {
    const next = chain(head, index, event);
    head = next.head;
    return next.line;
  });
  return [...lines, JSON.stringify({ head })];
}
const EVENTS = ['U1', 'U2', 'U3', 'U4'].map((by) => ({ event: 'approved', by }));

test('every proposal, approval, refusal, expiry and result is in the chain and in the structured log', async () => {
  const logged = [];
  const log = createLogger('info', { write: (line) => logged.push(JSON.parse(line)) });
  const { gate, order, propose, carryOut, finish, backdate, audit, auditLines } = await startGate({ log });
  await order('scale shop/nothing replicas=1');
  const proposal = await propose('scale shop/checkout replicas=5');
  await gate.approve(proposal.id, people.responder);
  await carryOut(proposal);
  await gate.reject((await propose('restart shop/checkout')).id, people.admin);
  const late = await propose('cordon node-1');
  await backdate(late, 'expiresAt');
  await finish(late);
  await gate.freeze(people.admin, 'sale day');
  await gate.unfreeze(people.admin);

  const records = await audit();
  const roleOf = (by) => Object.keys(people).find((role) => people[role].userId === by);
  expect(records.map(({ event, by }) => (by ? `${event} by ${roleOf(by)}` : event))).toEqual([
    ...['not-proposed by responder', 'proposed by responder', 'refused by responder', 'approved by approver'],
    ...['step-started', 'step-done', 'done', 'proposed by responder', 'rejected by admin'],
    ...['proposed by responder', 'expired', 'frozen by admin', 'unfrozen by admin'],
  ]);
  expect(records[4]).toMatchObject({
    cluster: 'default',
    steps: [{ action: 'scale', params: { replicas: 5 } }],
  });
  expect(logged.map(({ hash }) => hash)).toEqual(records.map(({ hash }) => hash));
  expect((await verifyAudit(await auditLines())).records).toBe(13);
});

test.each([
  ['an edit', (lines) => lines.with(1, lines[1].replace('U2', 'U9')), 'record 2 was edited'],
  ['an added field', (lines) => lines.with(1, lines[1].replace(/}$/, ',"by":"U9"}')), 'record 2 was edited'],
  ['a removal', (lines) => lines.toSpliced(1, 1), 'record 3 follows record 1'],
  ['a swap', ([a, b, c, ...rest]) => [a, c, b, ...rest], 'record 3 follows record 1'],
  [
    'a record hashed anew',
    (lines) => lines.with(1, exportOf([{ event: 'x' }], JSON.parse(lines[0]))[0]),
    'record 2 was replaced',
  ],
  ['a lost beginning', (lines) => lines.slice(1), 'not by retention'],
  ['a lost last record', (lines) => lines.toSpliced(3, 1), 'should end at record 4'],
  ['a cut-off export', (lines) => lines.slice(0, 3), 'cut off'],
  ['a stray line', (lines) => lines.toSpliced(2, 0, 'hello'), 'the line after record 2 is not a record'],
])('verification finds %s', async (_, tamper, problem) => {
  await expect(verifyAudit(tamper(exportOf(EVENTS)))).rejects.toThrow(problem);
});

test('a chain that was rewritten whole is found by a hash that was kept elsewhere', async () => {
  const lines = exportOf(EVENTS);
  const { hash } = JSON.parse(lines[2]);
  expect((await verifyAudit(lines, hash)).records).toBe(4);
  await expect(verifyAudit(exportOf(EVENTS.toReversed()), hash)).rejects.toThrow('no record has the hash');
  await expect(verifyAudit(exportOf([]), hash)).rejects.toThrow('no record has the hash');
});

test('retention removes old records and leaves a chain that verifies', async () => {
  const { redis, propose, audit, auditLines } = await startGate();
  const old = exportOf(EVENTS);
  const { head } = JSON.parse(old.pop());
  await redis.multi().rpush('gl:audit', old).set('gl:audit:head', `${head.seq}:${head.hash}`).exec();
  await propose('cordon node-1');
  expect(await audit()).toMatchObject([
    { seq: 5, event: 'proposed' },
    { event: 'trimmed', through: head },
  ]);
  expect((await verifyAudit(await auditLines())).records).toBe(2);
});

test('a record cannot redraw the terminal', () => {
  const record = JSON.parse(exportOf([{ event: 'frozen', detail: 'a\u001b[2K\rb\nc' }])[0]);
  expect(formatRecord(record)).toMatch(/^ +1 {2}1970-01-01T00:00:00Z {2}frozen .*\(a \[2K b c\)$/);
});
