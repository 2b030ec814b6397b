import { expect, test } from 'vitest';
import { raiseAndResolve } from '../../src/watch/raise.ts';
import { HOUR, partsFor } from './setup.ts';

const trouble = (more = {}) => ({
  key: 'k',
  name: 'Broken',
  severity: 'warning',
  subject: { cluster: 'default', namespace: 'shop', name: 'api' },
  summary: '',
  scope: 'shop',
  sources: ['kubernetes'],
  ...more,
});
const gap = (more = {}) => ({ source: 'kubernetes', scope: 'shop', reason: 'timed out', ...more });

/** `look` takes the hours since the start, and resolves to what that look sent. */
async function setUp(options = {}) {
  const parts = await partsFor({ kubeconfig: 'unused' });
  const start = Date.now();
  async function look(hours, troubles, gaps = [], through = parts) {
    const before = parts.alerts.length;
    await raiseAndResolve(
      through,
      { source: 'scan', cluster: 'default', ...options },
      { troubles, gaps },
      start + hours * HOUR,
    );
    return parts.alerts
      .slice(before)
      .map(({ status }) => status)
      .join();
  }
  return { ...parts, parts, look };
}

test('a streak is broken by a clean look, and neither broken nor extended by a blind one', async () => {
  const { look, redis } = await setUp();
  const bad = [trouble({ consecutive: 3 })];
  const results = [];
  for (const [troubles, gaps] of [
    [bad],
    [bad],
    [[]],
    [bad],
    [[], [gap()]],
    [bad],
    [bad],
    [bad],
    [[], [gap()]],
    [[]],
  ])
    results.push(await look(0, troubles, gaps));
  expect(results).toEqual(['', '', '', '', '', '', 'firing', '', '', 'resolved']);
  expect(await redis.keys('gl:watch:*')).toEqual([]);
});

test('only a gap that could hide the trouble holds its alert', async () => {
  const { look } = await setUp();
  await look(0, [trouble({ despite: ['no nodes'] })]);
  expect(await look(0, [], [gap({ scope: undefined })])).toBe('');
  expect(
    await look(0, [], [gap({ reason: 'no nodes' }), gap({ source: 'loki' }), gap({ scope: 'lab' })]),
  ).toBe('resolved');
});

test('a short calm resolves nothing, and trouble after a resolution reopens the incident', async () => {
  const { look, incidents } = await setUp({ resolveAfter: HOUR });
  const results = [];
  for (const [hours, troubles] of [
    [0, [trouble()]],
    [1, []],
    [1.5, [trouble()]],
    [2, []],
    [2.5, []],
    [3, []],
    [3.1, [trouble()]],
  ])
    results.push(await look(hours, troubles));
  expect(results).toEqual(['firing', '', '', '', '', 'resolved', 'firing']);
  expect(await incidents.get('1')).toMatchObject({ state: 'open', reopens: 1 });
});

test('lasting trouble is repeated so that it does not go stale, but an event is not', async () => {
  const { look } = await setUp();
  const both = [trouble(), trouble({ key: 'job', isEvent: true })];
  expect([await look(0, both), await look(3, both), await look(4, both)]).toEqual([
    'firing,firing',
    '',
    'firing',
  ]);
});

test('an alert that could not be stored is sent again, firing or resolved', async () => {
  const { look, parts } = await setUp();
  const failing = { ...parts, incidents: { ingest: () => Promise.reject(new Error('Redis went away')) } };
  await expect(look(0, [trouble()], [], failing)).rejects.toThrow('went away');
  expect(await look(0, [trouble()])).toBe('firing');
  await expect(look(0, [], [], failing)).rejects.toThrow('went away');
  expect(await look(0, [])).toBe('resolved');
});
