import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeSeries, formatValue } from '../../../src/evidence/prometheus/describe.ts';
import { seriesData } from '../../../src/evidence/prometheus/series.ts';
import { summarise } from '../../../src/evidence/prometheus/summary.ts';

const MINUTE = 60_000;
const points = (valueAt, length = 60) =>
  Array.from({ length }, (_, minute) => [minute * MINUTE, valueAt(minute)]);
const noise = fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 60, maxLength: 60 });

test('an empty series has no summary, and a short one no change', () => {
  expect(summarise([])).toBeUndefined();
  expect(summarise(points((minute) => minute * 100, 3)).trend).toBe('steady');
});

test('noise alone is steady', () => {
  fc.assert(
    fc.property(noise, (by) => void expect(summarise(points((m) => 100 + by[m])).trend).toBe('steady')),
  );
});

test('finds a step through noise, to the sample', () => {
  fc.assert(
    fc.property(noise, fc.integer({ min: 20, max: 56 }), (by, at) => {
      const summary = summarise(points((m) => (m < at ? 100 : 300) + by[m]));
      expect(summary).toMatchObject({ trend: 'rose', changedAt: at * MINUTE });
      expect(Math.abs(summary.baseline - 100)).toBeLessThanOrEqual(5);
      expect(Math.abs(summary.current - 300)).toBeLessThanOrEqual(5);
    }),
  );
});

test('a series that always swings widely is steady', () => {
  expect(summarise(points((m) => [10, 90, 40, 70, 20][m % 5])).trend).toBe('steady');
});

test('one outlier is no change, unless an alert vouches for it', () => {
  const series = points((m) => (m === 30 || m === 59 ? 900 : 10));
  expect(summarise(series)).toMatchObject({ trend: 'steady', current: 10 });
  expect(summarise(series, { trustLast: true })).toMatchObject({ trend: 'rose', changedAt: 59 * MINUTE });
});

test('a slope changes near its foot and reads its latest value', () => {
  const summary = summarise(points((m) => Math.max(0, m - 49) * 10));
  expect(summary).toMatchObject({ trend: 'rose', baseline: 0, current: 100, changedAt: 50 * MINUTE });
});

test('tells a fall, and a burst that has passed', () => {
  expect(summarise(points((m) => (m < 40 ? 3 : 0)))).toMatchObject({ trend: 'fell', changedAt: 40 * MINUTE });
  expect(summarise(points((m) => (m >= 30 && m < 36 ? 80 : 5)))).toMatchObject({
    trend: 'burst',
    extreme: 80,
    changedAt: 30 * MINUTE,
  });
});

test('a change below the floor is not one', () => {
  expect(
    summarise(
      points((m) => (m < 40 ? 0.0001 : 0.001)),
      { floor: 0.01 },
    ).trend,
  ).toBe('steady');
});

test('NaN and infinities are gaps', () => {
  const values = points((m) => (m % 7 === 0 ? ['NaN', '+Inf', '-Inf'][m % 3] : m < 45 ? '2' : '8'));
  const all = seriesData.parse({
    resultType: 'matrix',
    result: [{ metric: { pod: 'api' }, values: values.map(([at, value]) => [at / 1000, value]) }],
  });
  expect(describeSeries(all)).toEqual({ summary: 'pod=api rose from 2 to 8 at 00:45 UTC' });
});

test('many series come to a few lines, with the one that changed on top', () => {
  const all = Array.from({ length: 50 }, (_, n) => ({
    labels: { namespace: 'shop', pod: `p${n}` },
    points: points((m) => (n === 7 && m > 50 ? 1 : 100)),
  }));
  const { summary, detail } = describeSeries(all);
  expect(summary).toBe('50 series, of which 1 changed');
  expect(detail.split('\n')).toHaveLength(9);
  expect(detail).toMatch(/^pod=p7 fell from 100 to 1/);
  expect(describeSeries([]).summary).toContain('not the same as zero');
});

test.each([
  [0.1234, 'ratio', '12.3%'],
  [0.25, 'seconds', '250 ms'],
  [1_234_567, 'number', '1.23M'],
  [40, 'rate', '40/s'],
  [1e-9, 'number', '1.0e-9'],
])('writes %d as a %s', (value, unit, text) => {
  expect(formatValue(value, unit)).toBe(text);
});
