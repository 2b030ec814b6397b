import type { Chart } from './chart.ts';

const MINUTE_STEPS = [5, 10, 15, 20, 30, 60, 120, 180, 360, 720];
const MAX_TIME_TICKS = 5;

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** Round values that span zero, the lines and the threshold. */
export function valueTicks({ lines, threshold = 0 }: Chart): number[] {
  const values = [0, threshold, ...lines.flatMap(({ points }) => points.map(([, value]) => value))];
  const low = Math.max(Math.min(...values), -1e300);
  const high = Math.min(Math.max(...values), 1e300);
  const rough = high - low > 1e-300 ? (high - low) / 4 : 0.25;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

export function timeTicks({ from, to }: Chart): number[] {
  const steps = MINUTE_STEPS.map((minutes) => minutes * 60_000);
  const span = (to - from) / MAX_TIME_TICKS;
  return multiples(steps.find((step) => step >= span) ?? span, from, to);
}

/** Maps `from`..`to` onto `start`..`end`, and holds anything beyond at the edge. */
export const scale = (from: number, to: number, start: number, end: number) => (value: number) => {
  const share = Math.min(1, Math.max(0, (value - from) / (to - from || 1)));
  return Math.round((start + share * (end - start)) * 10) / 10;
};
