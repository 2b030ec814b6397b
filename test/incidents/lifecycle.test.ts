import { expect, test } from 'vitest';
import { alertOn, ended, startIncidents } from './support.ts';

const checkout = alertOn('checkout');

test('nothing opens for an empty batch, or for the end of an alert never seen', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest([]);
  await incidents.ingest([ended(checkout)]);
  expect(await all()).toEqual([]);
  expect(await incidents.get('last')).toBeUndefined();
});

test('repeats and related alerts join one incident, which resolves with the last of them', async () => {
  const { incidents, all } = await startIncidents();
  const fromGrafana = alertOn('checkout', { source: 'grafana', name: 'Errors' });
  await incidents.ingest([checkout, checkout]);
  await incidents.ingest([checkout, fromGrafana]);
  expect(await all()).toMatchObject([{ state: 'open', alerts: 2, firing: 2, channel: 'C1' }]);
  await incidents.ingest([ended(checkout), ended(checkout)]);
  expect(await all()).toMatchObject([{ state: 'open', firing: 1 }]);
  await incidents.ingest([ended(fromGrafana)]);
  expect(await all()).toMatchObject([{ state: 'resolved', alerts: 2, firing: 0 }]);
  expect((await incidents.alerts('1')).map(({ status }) => status)).toEqual(['resolved', 'resolved']);
});

test('notifications that arrive out of order do not undo newer ones', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest([ended(checkout)]);
  await incidents.ingest([checkout]);
  expect(await all()).toEqual([]);
  await incidents.ingest([{ ...checkout, startsAt: 2000 }]);
  await incidents.ingest([ended(checkout)]);
  expect(await all()).toMatchObject([{ state: 'open', firing: 1 }]);
});

test('an alert resolves its incident even when the sender has renamed it', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest([checkout]);
  await incidents.ingest([ended(alertOn('other', { fingerprint: 'checkout' }))]);
  expect(await all()).toMatchObject([{ state: 'resolved' }]);
});

test('firing again soon reopens the incident, and flapping is noted once', async () => {
  const { incidents, all, events } = await startIncidents();
  for (let run = 1; run <= 8; run++) {
    await incidents.ingest([{ ...checkout, startsAt: run }]);
    await incidents.ingest([ended({ ...checkout, startsAt: run })]);
  }
  expect(await all()).toMatchObject([{ reopens: 7, alerts: 1 }]);
  expect(await events('1')).toEqual(['resolved', 'reopened', 'resolved', 'reopened', 'resolved', 'flapping']);
});

test('firing again after the window opens a new incident', async () => {
  const { redis, incidents, all } = await startIncidents();
  await incidents.ingest([checkout, ended(checkout)]);
  await redis.hincrby('gl:incident:1', 'closedAt', -3_600_000);
  await incidents.ingest([{ ...checkout, startsAt: 2000 }]);
  expect(await all()).toMatchObject([{ state: 'resolved' }, { state: 'open' }]);
});

test('routes choose the channel, and a more severe alert brings its mention', async () => {
  const routes = [
    { match: { team: 'pay', namespace: 'shop' }, channel: 'CPAY', mention: { critical: 'SONCALL' } },
  ];
  const { incidents, all, events } = await startIncidents({ routes });
  const labels = { team: 'pay' };
  await incidents.ingest([alertOn('cards', { labels }), checkout]);
  expect((await all()).map(({ channel, mention }) => [channel, mention])).toEqual([
    ['CPAY', undefined],
    ['C1', undefined],
  ]);
  await incidents.ingest([
    alertOn('cards', { labels, fingerprint: 'down', name: 'Down', severity: 'critical' }),
  ]);
  expect(await incidents.get('1')).toMatchObject({ severity: 'critical', title: 'Down', mention: 'SONCALL' });
  expect(await events('1')).toEqual(['escalated']);
  expect((await incidents.alerts('1'))[0].name).toBe('Down');
});

test('a person acknowledges and resolves once; an alert that still fires reopens', async () => {
  const { incidents } = await startIncidents();
  await incidents.ingest([checkout]);
  expect(await incidents.decide('acknowledge', '9', 'U1')).toBe('unknown');
  expect(await incidents.decide('acknowledge', '1', 'U1')).toBe('done');
  expect(await incidents.decide('acknowledge', '1', 'U2')).toBe('unchanged');
  expect(await incidents.decide('resolve', '1', 'U2')).toBe('done');
  expect(await incidents.get('1')).toMatchObject({
    state: 'resolved',
    firing: 0,
    acknowledgedBy: 'U1',
    resolvedBy: 'U2',
  });
  await incidents.ingest([checkout]);
  expect(await incidents.get('1')).toMatchObject({ state: 'open', firing: 1, reopens: 1 });
});

test('silent incidents go stale, and past retention nothing of them is left', async () => {
  const { redis, incidents, all } = await startIncidents({
    incidents: { staleAfter: '1h', retention: '1d' },
    storms: { threads: { burst: 1 } },
  });
  const age = async (index) => {
    for (const id of await redis.zrange(index, 0, -1)) await redis.zincrby(index, -2 * 86_400_000, id);
  };
  await incidents.ingest(['a', 'b', 'c'].map((name) => alertOn(name)));
  await incidents.tidy();
  expect((await all()).map(({ state }) => state)).toEqual(Array(4).fill('open'));
  await age('gl:incidents:open');
  await incidents.tidy();
  expect((await all()).map(({ state }) => state)).toEqual(Array(4).fill('stale'));
  await age('gl:incidents:closed');
  await incidents.tidy();
  await incidents.put('1', { type: 'follow-up', key: 'late', at: 1, alerts: 1, checkedAt: 1 });
  const left = (await redis.keys('*')).filter((key) => !/^gl:(queue|jobs|bucket):/.test(key));
  expect(left).toEqual(['gl:incidents:last']);
});

test('a request joins the open incident of its subject, but only in the same channel', async () => {
  const { incidents } = await startIncidents();
  await incidents.ingest([checkout]);
  const request = { subject: checkout.subject, userId: 'U1', title: 'Triage', triage: true };
  expect(await incidents.openRequest({ ...request, channel: 'C1' })).toBe('1');
  expect(await incidents.openRequest({ ...request, channel: 'C2' })).toBe('2');
  expect(await incidents.get('2')).toMatchObject({ kind: 'request', requestedBy: 'U1', channel: 'C2' });
});

test('a line break or any other character in a name disturbs no alert of the batch', async () => {
  const { incidents, all } = await startIncidents();
  const odd = {
    name: 'Two\nlines\0 ✓',
    fingerprint: 'a\nb',
    summary: 'c\nd',
    subject: { cluster: 'default' },
  };
  await incidents.ingest([alertOn('odd', odd), checkout]);
  expect(await all()).toMatchObject([
    { title: 'Two lines\0 ✓', firing: 1 },
    { title: checkout.name, firing: 1 },
  ]);
  expect(await incidents.alerts('1')).toMatchObject([odd]);
});
