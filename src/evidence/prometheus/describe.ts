import { redactValue } from '../../platform/redact.ts';
import { clip, count } from '../../platform/text.ts';
import type { Series } from './series.ts';
import { summarise, type Summary } from './summary.ts';

export const UNITS = ['number', 'ratio', 'seconds', 'rate'] as const;
export type Unit = (typeof UNITS)[number];

const SHOWN = 8;
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

export function formatValue(value: number, unit: Unit = 'number'): string {
  if (unit === 'ratio') return `${formatValue(Math.round(value * 10_000) / 100)}%`;
  if (unit === 'rate') return `${formatValue(value)}/s`;
  if (unit === 'seconds') {
    return value !== 0 && Math.abs(value) < 1 ? `${formatValue(value * 1000)} ms` : `${formatValue(value)} s`;
  }
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e15) ? value.toExponential(1) : compact.format(value);
}

/** "14:05", in UTC. */
export const clock = (at: number) => new Date(at).toISOString().slice(11, 16);

/** "rose from 2% to 31% at 14:05 UTC". A series that is not live says when it ended. */
export function describeSummary(summary: Summary, unit?: Unit, isLive = true): string {
  const show = (value: number) => formatValue(value, unit);
  const { trend, baseline, current, extreme, changedAt, lastAt } = summary;
  const [is, end] = isLive ? ['is', ''] : ['was', `, and has no data since ${clock(lastAt)} UTC`];
  if (changedAt === undefined) return `${is} steady at ${show(current)}${end}`;
  const at = `${clock(changedAt)} UTC`;
  return trend === 'burst'
    ? `reached ${show(extreme)} after ${at} and ${is} back at ${show(current)}${end}`
    : `${trend} from ${show(baseline)} to ${show(current)} at ${at}${end}`;
}

/** The labels that tell `series` from the others in `all`. */
export function nameSeries(series: Series, all: readonly Series[]): string {
  const telling = Object.entries(series.labels).filter(([label, value]) =>
    all.some((other) => other.labels[label] !== value),
  );
  const shown = telling.length > 0 ? telling : Object.entries(series.labels);
  return (
    clip(shown.map(([label, value]) => `${label}=${redactValue(label, value)}`).join(', '), 120) ||
    'the result'
  );
}

/** Any number of series in a few lines, those that changed first. */
export function describeSeries(all: readonly Series[], unit?: Unit): { summary: string; detail?: string } {
  const rows = all.flatMap((series) => {
    const summary = summarise(series.points);
    return summary ? [{ series, ...summary }] : [];
  });
  const changed = rows.filter((row) => row.trend !== 'steady');
  const newest = Math.max(...rows.map((row) => row.lastAt));
  const lines = rows
    .sort((a, b) => Number(a.trend === 'steady') - Number(b.trend === 'steady') || b.current - a.current)
    .slice(0, SHOWN)
    .map((row) => {
      const isInstant = row.series.points.length === 1;
      const what = isInstant
        ? `is ${formatValue(row.current, unit)}`
        : describeSummary(row, unit, row.lastAt === newest);
      return `${nameSeries(row.series, all)} ${what}`;
    });
  if (lines.length < 2) return { summary: lines[0] ?? 'No series matched; that is not the same as zero' };
  if (rows.length > SHOWN) lines.push(`and ${rows.length - SHOWN} more`);
  return {
    summary: `${count(rows.length, 'series', 'series')}, of which ${changed.length} changed`,
    detail: lines.join('\n'),
  };
}
