import fc from 'fast-check';
import { expect, test } from 'vitest';
import { alertOn, ended, startIncidents } from './support.ts';

const flood = (size, overrides) => Array.from({ length: size }, (_, n) => alertOn(`w${n}`, overrides));
const threadsOf = (all) => all.filter(({ storm }) => !storm);
const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);

test('overflow folds into one storm, which resolves with its last group', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest(flood(20));
  const storm = (await all()).find(({ kind }) => kind === 'storm');
  expect(threadsOf(await all())).toHaveLength(6);
  expect(storm).toMatchObject({ alerts: 15, firing: 15 });
  expect((await incidents.groups(storm.id, 3)).total).toBe(15);
  expect(await incidents.alerts(storm.id)).toHaveLength(15);
  await incidents.ingest(flood(20).map(ended));
  expect(await incidents.get(storm.id)).toMatchObject({ state: 'resolved', alerts: 15, firing: 0 });
});

test('a flood of warnings hides no critical alert, not even for a subject that it has folded', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest(flood(50));
  await incidents.ingest([
    alertOn('fresh', { severity: 'critical' }),
    alertOn('w30', { severity: 'critical', fingerprint: 'down' }),
  ]);
  const critical = threadsOf(await all()).filter(({ severity }) => severity === 'critical');
  expect(critical.map(({ subject, firing }) => [subject.name, firing])).toEqual([
    ['w30', 2],
    ['fresh', 1],
  ]);
  expect((await all()).find(({ kind }) => kind === 'storm').firing).toBe(44);
});

test('test notifications get their own message, however many come', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest(flood(8, { notice: 'test' }));
  expect(threadsOf(await all()).map(({ kind }) => kind)).toEqual(Array(8).fill('test'));
});

test('a group is promoted once, and resolving a storm resolves the rest', async () => {
  const { incidents, all } = await startIncidents();
  await incidents.ingest(flood(700));
  const { id, storm } = (await all()).find((incident) => incident.storm);
  expect(await incidents.decide('promote', id, 'U1')).toBe('done');
  expect(await incidents.decide('promote', id, 'U1')).toBe('unchanged');
  expect(await incidents.get(storm)).toMatchObject({ alerts: 694, firing: 694 });
  expect(await incidents.decide('resolve', storm, 'U1')).toBe('done');
  expect((await all()).filter(({ state }) => state === 'open')).toHaveLength(6);
});

test('whatever comes in whatever batches, the open threads count exactly the alerts that fire', async () => {
  const { redis, incidents, all } = await startIncidents({ storms: { threads: { burst: 2, refill: '1h' } } });
  const notification = fc.record({
    workload: fc.nat(7),
    rule: fc.nat(2),
    status: fc.constantFrom('firing', 'firing', 'resolved'),
    severity: fc.constantFrom('critical', 'warning', 'info'),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(notification, { maxLength: 12 }), { maxLength: 12 }),
      async (batches) => {
        await redis.flushall();
        const firing = new Set();
        for (const batch of batches) {
          const alerts = batch.map(({ workload, rule, ...rest }) =>
            alertOn(`w${workload}`, { ...rest, fingerprint: `${workload}/${rule}`, startsAt: undefined }),
          );
          await incidents.ingest(alerts);
          for (const { fingerprint, status } of alerts)
            firing[status === 'firing' ? 'add' : 'delete'](fingerprint);
        }
        const threads = threadsOf(await all());
        expect(sum(threads, 'firing')).toBe(firing.size);
        expect(threads.filter(({ state, firing }) => (state === 'open') !== firing > 0)).toEqual([]);
      },
    ),
    { seed: 20_240, numRuns: 60 },
  );
});
