import type { Alert } from '../../alerts/alert.ts';
import type { Fact } from '../evidence.ts';
import type { Prometheus } from './client.ts';
import { clock, describeSummary, formatValue, nameSeries, type Unit } from './describe.ts';
import { quote } from './matchers.ts';
import { isRecent } from './readings.ts';
import type { Point, Series, Window } from './series.ts';
import { summarise } from './summary.ts';
import { type Measure, withoutThreshold } from './threshold.ts';

/** What an alert's own expression measured over time. */
export interface AlertSeries {
  alert: Alert;
  unit: Unit;
  threshold?: number;
  /** The alert's series, then the one that it is compared with. Empty when Prometheus has none. */
  lines: { label: string; points: Point[] }[];
  /** How the first line moved, in words. */
  words: string;
  changedAt?: number;
  fact: Fact;
}

/** Labels that a rule sets, whatever its series say. */
const SET_BY_RULE = ['__name__', 'alertname', 'severity'];

function unitOf({ query, threshold }: Measure): Unit {
  if (/^histogram_quantile\([^*/]*_seconds_bucket[^*/]*$/.test(query)) return 'seconds';
  const isQuotient = /[)}\w]\s+\/\s/.test(query) && !/_sum\b/.test(query);
  return isQuotient && threshold !== undefined && threshold > 0 && threshold < 1 ? 'ratio' : 'number';
}

/** Keeps the answer small on a large cluster: only series of the alert's namespace, or of none. */
function narrowed(query: string, { labels: { namespace } }: Alert): string {
  if (!namespace) return query;
  const own = `label_replace(vector(1), "namespace", ${quote(namespace.replaceAll('$', '$$$$'))}, "", "")`;
  return `(${query}) and on (namespace) (${own} or vector(1))`;
}

function seriesOfAlert(all: readonly Series[], alert: Alert): Series | undefined {
  const lastAt = (series: Series) => series.points.at(-1)?.[0] ?? 0;
  const agrees = ([label, value]: [string, string]) =>
    SET_BY_RULE.includes(label) || (alert.labels[label] ?? value) === value;
  return all
    .filter(({ labels }) => Object.entries(labels).every(agrees))
    .sort((a, b) => lastAt(b) - lastAt(a))[0];
}

/** Runs the alert's expression without its threshold, and picks the series that the alert is about. */
export async function readAlertSeries(
  prometheus: Prometheus,
  alert: Alert,
  expression: string,
  options: Window,
): Promise<AlertSeries> {
  const measure = withoutThreshold(expression);
  const { query, against, threshold } = measure;
  const [all, others] = await Promise.all([
    prometheus.range(narrowed(query, alert), options),
    // The other side may be a scalar, which cannot be narrowed; the alert's own series stands without it.
    against === undefined ? [] : prometheus.range(narrowed(against, alert), options).catch(() => []),
  ]);
  const unit = unitOf(measure);
  const own = seriesOfAlert(all, alert);
  const summary = own && summarise(own.points, { trustLast: true });
  const factOf = (words: string) => ({
    source: 'prometheus',
    summary: `The value behind ${alert.name} ${words}`,
    query,
  });
  if (!own || !summary) {
    const words = 'has no series; that is not the same as zero';
    return { alert, unit, lines: [], words, fact: factOf(words) };
  }

  const other = seriesOfAlert(others, alert);
  const limit = threshold ?? other?.points.at(-1)?.[1];
  const versus = threshold === undefined ? 'compared with' : 'threshold';
  const moved = describeSummary(summary, unit, isRecent(summary, options));
  // Some series, such as the reason why a container waits, exist only while something is wrong.
  const born = own.points[0]?.[0] ?? options.from;
  const isNew = summary.trend === 'steady' && born - options.from > (options.to - options.from) / 10;
  const words = isNew ? `appeared at ${clock(born)} UTC and ${moved}` : moved;
  const lines = [own, ...(other ? [other] : [])].map((series, index) => ({
    label: series.labels.__name__ ?? (index === 0 ? nameSeries(own, all) : 'compared with'),
    points: series.points,
  }));
  const compared = limit === undefined ? '' : ` (${versus} ${formatValue(limit, unit)})`;
  return {
    alert,
    unit,
    threshold,
    lines,
    words,
    changedAt: isNew ? born : summary.changedAt,
    fact: factOf(words + compared),
  };
}
