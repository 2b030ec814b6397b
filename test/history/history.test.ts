import { expect, test } from 'vitest';
import { findIncidents } from '../../src/history/filter.ts';
import { fixOf } from '../../src/history/record.ts';
import { recurrenceOf, recurringCauses } from '../../src/history/recurrence.ts';
import { searchMemos } from '../../src/history/search.ts';
import { similarTo } from '../../src/history/similar.ts';
import { INDEX, memosIn, MOST_OF_A_KIND, saveMemo } from '../../src/history/store.ts';
import { diagnosisOf } from '../../src/incidents/entry.ts';
import { alertOn, ended, startIncidents } from '../incidents/support.ts';
import { startRedis } from '../support/redis.ts';

const subject = { cluster: 'default', namespace: 'shop', name: 'cart' };
const cause = {
  code: 'container.oom',
  summary: 'cart runs out of memory',
  object: { kind: 'Deployment', namespace: 'shop', name: 'cart' },
};
const start = Date.now() - 100_000;
const memo = (id, rest) => ({
  ...{ id: String(id), kind: 'alert', title: 'CartDown', subject, alerts: ['CartDown'], cause, verdicts: [] },
  ...{ openedAt: start + id * 100, closedAt: start + id * 100 + 50, ...rest },
});
const verdicts = (verdict, at) => [{ diagnosis: diagnosisOf(cause), verdict, at }];
const keeping = { retention: 3_600_000, staleAfter: 60_000 };

test('incidents that overlap are one case, and a mere request is none', () => {
  const memos = [memo(5), memo(4, { kind: 'request' }), memo(3), memo(2, { closedAt: start + 340 }), memo(1)];
  expect(recurrenceOf(memo(5), cause, memos).earlier.map(({ id }) => id)).toEqual(['3', '1']);
  expect(recurringCauses(memos)[0].episodes).toHaveLength(3);
  expect(recurrenceOf(memo(1), cause, memos)).toBeUndefined();
});

test('a diagnosis is not known from when it is marked wrong until it is confirmed again', () => {
  const wrong = memo(3, {
    cause: undefined,
    verdicts: verdicts('wrong', 10),
    fix: { actions: ['scale'], title: '' },
  });
  const memos = [wrong, memo(2), memo(1)];
  expect(recurrenceOf(memo(9), cause, memos)).toEqual({ is: 'disputed', incident: '3' });
  expect(recurringCauses(memos)).toEqual([]);

  const later = recurrenceOf(memo(9), cause, [memo(4, { verdicts: verdicts('right', 20) }), ...memos]);
  expect(later.earlier.map(({ id }) => id)).toEqual(['4', '2', '1']);
  expect(later.fixed).toBeUndefined();
});

test('a change counts as the fix only if recovery followed it and lasted', () => {
  const helped = { startedAt: 1, verdict: 'recovered', steps: [{ state: 'done' }] };
  const fix = (proposals, entries = []) =>
    fixOf({ incident: { kind: 'alert', state: 'resolved' }, entries, proposals });
  expect(fix([helped])).toBe(helped);
  expect(fix([{ ...helped, verdict: 'not-recovered' }])).toBeUndefined();
  expect(fix([helped, { ...helped, startedAt: 2, undoes: 'it' }])).toBeUndefined();
  expect(fix([helped], [{ type: 'event', event: 'reopened', at: 2 }])).toBeUndefined();
});

test('search takes parts of names and small slips, and needs every word', () => {
  const memos = [memo(2, { alerts: ['KubePodCrashLooping'], cause: undefined }), memo(1)];
  const ids = (query) => searchMemos(memos, query).map(({ id }) => id);
  expect(['cart', 'crash', 'cart memmory', 'container.oom', 'crash oom', '((('].map(ids)).toEqual([
    ['2', '1'],
    ['2'],
    ['1'],
    ['1'],
    [],
    [],
  ]);
});

test('an index is capped, a memo expires with its incident, and no other namespace or cluster is similar', async () => {
  const { redis } = await startRedis();
  await Promise.all(Array.from({ length: 150 }, (_, id) => saveMemo(redis, memo(id), keeping)));
  const kept = await memosIn(redis, INDEX.subject(subject));
  expect([kept.length, kept[0].id]).toEqual([MOST_OF_A_KIND, '149']);
  expect(await redis.pttl('gl:history:memo:149')).toBeLessThan(keeping.retention - 80_000);

  const similar = (place) =>
    similarTo({ id: '200', title: '', subject: { ...subject, ...place } }, { causes: [cause] }, redis);
  expect(await similar({ name: 'checkout' })).toHaveLength(3);
  expect(await similar({ namespace: 'payments' })).toEqual([]);
  expect(await similar({ cluster: 'other' })).toEqual([]);
});

test('incidents are filtered by service, severity, state, cluster and time', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest([
    alertOn('cart'),
    alertOn('checkout', { severity: 'critical' }),
    alertOn('api', { subject: { cluster: 'eu', namespace: 'payments', name: 'api' } }),
  ]);
  await incidents.ingest([ended(alertOn('cart'))]);
  const [{ openedAt }] = await all();
  async function names(filter) {
    const found = [];
    for await (const incident of findIncidents(incidents, filter)) found.push(incident.subject.name);
    return found.sort().join(' ');
  }
  expect(await names({ service: 'cart' })).toBe('cart');
  expect(await names({ service: 'shop/*', state: ['open'] })).toBe('checkout');
  expect(await names({ severity: ['warning'] })).toBe('api cart');
  expect(await names({ cluster: 'eu', since: openedAt, until: openedAt })).toBe('api');
  expect([await names({ since: openedAt + 1 }), await names({ until: openedAt - 1 })]).toEqual(['', '']);
});
