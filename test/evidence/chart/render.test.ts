import { expect, test } from 'vitest';
import { renderChart } from '../../../src/evidence/chart/render.ts';
import { drawChart } from '../../../src/evidence/chart/svg.ts';

const MINUTE = 60_000;
const line = (valueAt, label = 'api') => ({
  label,
  points: Array.from({ length: 61 }, (_, minute) => [minute * MINUTE, valueAt(minute)]),
});
const chartOf = (overrides = {}) => ({
  title: 'Error rate of api',
  caption: 'rose from 1% to 30% at 00:40 UTC',
  unit: 'ratio',
  from: 0,
  to: 60 * MINUTE,
  step: MINUTE,
  lines: [line((minute) => (minute < 40 ? 0.01 : 0.3))],
  threshold: 0.05,
  alertAt: 45 * MINUTE,
  rollouts: [{ at: 39 * MINUTE, label: 'api rev 7' }],
  ...overrides,
});

test('labels the threshold, the alert and the rollout', () => {
  const words = [...drawChart(chartOf()).matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text);
  expect(words).toEqual(
    expect.arrayContaining(['threshold 5%', 'alert 00:45', 'rollout api rev 7', '30%', '00:30']),
  );
});

test('draws its text with the fonts that it ships', async () => {
  const titles = ['', 'abc', 'xyz', 'где', 'юля'];
  const images = await Promise.all(titles.map((title) => renderChart(chartOf({ title }))));
  expect(images[0].subarray(1, 4).toString()).toBe('PNG');
  expect(images[0].readUInt32BE(16)).toBe(1200);
  expect(new Set(images.map((image) => image.toString('base64'))).size).toBe(titles.length);
});

test('text stays text', async () => {
  const label = '</text><image/>&x;\u0000\ud800';
  const chart = chartOf({
    title: label,
    caption: label,
    lines: [line(() => 1, label), line(() => 2)],
    rollouts: [{ at: 0, label }],
  });
  expect(drawChart(chart)).not.toContain('<image');
  expect(drawChart(chart)).toContain('&#60;/text&#62;&#60;image/&#62;&#38;x;');
  expect((await renderChart(chart)).length).toBeGreaterThan(1000);
});

test('a gap in the data is a gap in the line', () => {
  const { label, points } = line(() => 1);
  const svg = drawChart(chartOf({ lines: [{ label, points: points.toSpliced(20, 5) }] }));
  expect(/ d="([^"]*)"/.exec(svg)[1].match(/M/g)).toHaveLength(2);
});

test.each([0, -5, 1e-320, 1.7e308])('draws a flat line at %d', (value) => {
  const svg = drawChart(chartOf({ unit: 'number', threshold: undefined, lines: [line(() => value)] }));
  expect(svg).not.toMatch(/NaN|Infinity/);
});
