import { clip } from '../../platform/text.ts';
import { clock, formatValue } from '../prometheus/describe.ts';
import type { Point } from '../prometheus/series.ts';
import type { Chart } from './chart.ts';
import { scale, timeTicks, valueTicks } from './scales.ts';

// Slack shows an image about 340 points wide on a phone, where 20 units come out at 11.
const WIDTH = 600;
const MARGIN = 20;
const FONT = 20;
const ROW = 26;
const PLOT_HEIGHT = 220;
const INK = '#1d1c1d';
const GREY = '#5f6368';
const RED = '#c5221f';
const PURPLE = '#7b3fc4';
const LINE_COLOURS = ['#1264a3', '#d97706', '#0f8a6c'];

type Attributes = Record<string, string | number>;
type Scale = (value: number) => number;

/** The door for text: XML's special characters become references, and those it forbids become spaces. */
const escape = (words: string) =>
  words.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ').replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function tag(name: string, attributes: Attributes, content = ''): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escape(String(value))}"`);
  return `<${name}${pairs.join('')}>${content}</${name}>`;
}

const text = (words: string, x: number, y: number, fill: string, more: Attributes = {}) =>
  tag('text', { x, y, fill, ...more }, escape(words));

const rule = (x1: number, y1: number, x2: number, y2: number, stroke: string, more: Attributes = {}) =>
  tag('line', { x1, y1, x2, y2, stroke, 'stroke-width': 2, ...more });

const HALO = { stroke: '#fff', 'stroke-width': 6, 'paint-order': 'stroke', 'stroke-linejoin': 'round' };
const widthOf = (words: string, size = FONT) => words.length * size * 0.56;
const fit = (words: string, width: number, size = FONT) =>
  clip(words, Math.floor(width / widthOf('x', size)));

/** A missing sample breaks the line, and a lone one shows as a dot. */
function pathOf(points: readonly Point[], step: number, x: Scale, y: Scale): string {
  const commands = points.map(([at, value], index) => {
    const isJoined = at - (points[index - 1]?.[0] ?? -Infinity) <= step * 1.5;
    return isJoined ? `L${x(at)} ${y(value)}` : `M${x(at)} ${y(value)}h0`;
  });
  return commands.join('');
}

/** Each event has a row of its own above the plot, with its label on the side that has room. */
function drawEvents(
  events: { at: number; label: string; colour: string }[],
  top: number,
  bottom: number,
  x: Scale,
) {
  const rules = events.map(({ at, colour }, row) => rule(x(at), top + row * ROW, x(at), bottom, colour));
  const labels = events.map(({ at, label, colour }, row) => {
    const isLeft = x(at) > WIDTH / 2;
    const words = fit(label, (isLeft ? x(at) : WIDTH - x(at)) - MARGIN);
    const anchor = { 'text-anchor': isLeft ? 'end' : 'start', 'font-weight': 600, ...HALO };
    return text(words, x(at) + (isLeft ? -8 : 8), top + row * ROW + 17, colour, anchor);
  });
  return [...rules, ...labels];
}

function drawLegend(lines: Chart['lines'], top: number): string[] {
  return lines.flatMap(({ label }, row) => [
    rule(MARGIN, top + row * ROW - 7, MARGIN + 24, top + row * ROW - 7, LINE_COLOURS[row] ?? GREY, {
      'stroke-width': 4,
    }),
    text(fit(label, WIDTH - 2 * MARGIN - 34), MARGIN + 34, top + row * ROW, INK),
  ]);
}

export function drawChart(chart: Chart): string {
  const { from, to, unit, lines, threshold, alertAt } = chart;
  // From the right, so that no label crosses the line of a row above it.
  const events = [
    ...(alertAt === undefined || alertAt < from
      ? []
      : [{ at: alertAt, label: `alert ${clock(alertAt)}`, colour: RED }]),
    ...chart.rollouts.map(({ at, label }) => ({ at, label: `rollout ${label}`, colour: PURPLE })),
  ].sort((a, b) => b.at - a.at);
  const caption = chart.caption.match(/\S.{0,49}(?= |$)/g) ?? [];
  const eventsTop = 58 + caption.length * ROW;
  const top = eventsTop + events.length * ROW + 12;
  const bottom = top + PLOT_HEIGHT;
  const legend = lines.length > 1 ? lines : [];
  const height = bottom + 46 + legend.length * ROW;

  const ticks = valueTicks(chart);
  const left =
    MARGIN + 12 + Math.max(...ticks.map((tick) => widthOf(formatValue(tick, unit))), widthOf('UTC'));
  const right = WIDTH - MARGIN - 10;
  const x = scale(from, to, left, right);
  const y = scale(ticks[0] ?? 0, ticks.at(-1) ?? 1, bottom, top);

  const parts = [
    tag('rect', { width: WIDTH, height, fill: '#fff' }),
    text(fit(chart.title, WIDTH - 2 * MARGIN, 26), MARGIN, 40, INK, { 'font-size': 26, 'font-weight': 600 }),
    ...caption.map((words, row) => text(words, MARGIN, 68 + row * ROW, GREY)),
    ...ticks.flatMap((tick) => [
      rule(left, y(tick), right, y(tick), tick === 0 ? '#bdc1c6' : '#e8eaed', { 'stroke-width': 1.5 }),
      text(formatValue(tick, unit), left - 10, y(tick) + 7, GREY, { 'text-anchor': 'end' }),
    ]),
    text('UTC', MARGIN, bottom + 32, GREY),
    ...timeTicks(chart)
      .filter((at) => x(at) > MARGIN + widthOf('UTC') + 44)
      .flatMap((at) => [
        rule(x(at), bottom, x(at), bottom + 7, '#bdc1c6'),
        text(clock(at), x(at), bottom + 32, GREY, { 'text-anchor': 'middle' }),
      ]),
    ...drawEvents(events, eventsTop, bottom, x),
    threshold === undefined
      ? ''
      : rule(left, y(threshold), right, y(threshold), RED, { 'stroke-dasharray': '8 6' }),
    ...lines
      .map(({ points }, index) =>
        tag('path', {
          d: pathOf(points, chart.step, x, y),
          fill: 'none',
          stroke: LINE_COLOURS[index] ?? GREY,
          'stroke-width': index === 0 ? 4 : 2.5,
          'stroke-linecap': 'round',
          'stroke-linejoin': 'round',
        }),
      )
      .reverse(),
    threshold === undefined
      ? ''
      : text(
          `threshold ${formatValue(threshold, unit)}`,
          left + 6,
          y(threshold) + (y(threshold) < top + ROW ? 23 : -9),
          RED,
          HALO,
        ),
    ...drawLegend(legend, bottom + 62),
  ];
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    width: WIDTH,
    height,
    'font-family': 'Inter',
    'font-size': FONT,
  };
  return tag('svg', root, parts.join(''));
}
