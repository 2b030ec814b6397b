import type { Point } from './series.ts';

export interface Summary {
  /** The usual level: before the change, if there was one. */
  baseline: number;
  current: number;
  /** A burst is a stretch at another level that has passed. */
  trend: 'steady' | 'rose' | 'fell' | 'burst';
  /** When the series left its baseline. */
  changedAt?: number;
  /** The value furthest from the baseline. */
  extreme: number;
  /** The time of the last sample. */
  lastAt: number;
}

/** A level counts once this many samples hold it; fewer are noise. */
const RUN = 3;
const NOISE_WIDTHS = 4;
const MIN_RELATIVE_CHANGE = 0.2;

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

/** A standard deviation that outliers do not inflate. */
const spread = (values: readonly number[], centre: number) =>
  1.4826 * median(values.map((value) => Math.abs(value - centre)));

/**
 * Baseline, current value and time of change. The first quarter of the series sets the baseline and
 * the noise; a change must stand clear of that noise, of a fifth of the baseline, and of `floor`.
 * With `trustLast`, as when an alert has just fired on it, the last sample alone can be a change.
 */
export function summarise(
  points: readonly Point[],
  { floor = 0, trustLast = false } = {},
): Summary | undefined {
  const lastAt = points.at(-1)?.[0];
  if (lastAt === undefined) return undefined;
  const values = points.map(([, value]) => value);
  const early = values.slice(0, Math.max(RUN, Math.floor(values.length / 4)));
  const baseline = median(early);
  const last = values.at(-1) ?? 0;
  const current = trustLast ? last : median(values.slice(-RUN));
  const distance = (value: number) => Math.abs(value - baseline);
  const extreme = values.reduce((a, b) => (distance(b) > distance(a) ? b : a));
  const steady: Summary = { baseline, current, trend: 'steady', extreme, lastAt };
  if (values.length < 2 * RUN) return steady;

  // Successive differences see noise over the whole series and are blind to a shift in level.
  const jitter =
    spread(
      values.slice(1).map((value, index) => value - (values[index] ?? 0)),
      0,
    ) / Math.SQRT2;
  const noise = NOISE_WIDTHS * Math.max(spread(early, baseline), jitter);
  const band = Math.max(noise, MIN_RELATIVE_CHANGE * Math.abs(baseline), floor);

  if (distance(current) > band) {
    const direction = Math.sign(current - baseline);
    const margin = Math.max(noise / 2, distance(current) / 10);
    const isUsual = (_: number, index: number) =>
      direction * (median(values.slice(Math.max(0, index - 1), index + 2)) - baseline) <= margin;
    const changedAt = points[values.findLastIndex(isUsual) + 1]?.[0] ?? lastAt;
    // On a slope the median lags behind.
    const furthest = direction * (last - current) > 0 ? last : current;
    return { ...steady, current: furthest, trend: direction > 0 ? 'rose' : 'fell', changedAt };
  }

  const burst = values.findIndex(
    (_, index) =>
      index + RUN <= values.length &&
      values.slice(index, index + RUN).every((value) => distance(value) > band),
  );
  return burst < 0 ? steady : { ...steady, trend: 'burst', changedAt: points[burst]?.[0] };
}
