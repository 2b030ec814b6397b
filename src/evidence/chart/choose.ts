import type { ObjectRef } from '../../alerts/subject.ts';
import { redact } from '../../platform/redact.ts';
import type { Evidence } from '../evidence.ts';
import { inOrderOfOnset } from '../prometheus/compare.ts';
import { describeSummary } from '../prometheus/describe.ts';
import type { Metrics } from '../prometheus/gather.ts';
import type { Reading } from '../prometheus/readings.ts';
import { SIGNALS } from '../prometheus/signals.ts';
import type { Chart } from './chart.ts';

interface Findings {
  causes: readonly { evidence: string[]; object?: ObjectRef }[];
  changes: readonly { object: ObjectRef; revision: number; at: number }[];
  evidence: readonly Evidence[];
}

type Plot = Pick<Chart, 'title' | 'caption' | 'unit' | 'lines' | 'threshold'>;

const MAX_LINES = 3;
const MAX_ROLLOUTS = 3;

/** The reading, beside the same signal of other services: those in trouble first. */
function plotReading(reading: Reading, all: readonly Reading[]): Plot {
  const { title, unit } = SIGNALS[reading.signal];
  const others = all
    .filter(
      (other) => other !== reading && other.signal === reading.signal && other.summary.trend !== 'steady',
    )
    .sort((a, b) => b.summary.current - a.summary.current);
  return {
    title: `${title} of ${reading.name}`,
    caption: describeSummary(reading.summary, unit, reading.isLive),
    unit,
    lines: [reading, ...others].slice(0, MAX_LINES).map(({ name, points }) => ({ label: name, points })),
  };
}

function choosePlot(
  { alerts, readings, subject }: Metrics,
  { causes, evidence }: Findings,
): Plot | undefined {
  const measured = alerts.find(({ lines }) => (lines[0]?.points.length ?? 0) > 1);
  if (measured) {
    const { alert, words, unit, lines, threshold } = measured;
    return { title: alert.name, caption: words.replace(/ \(threshold .*/, ''), unit, lines, threshold };
  }
  const cited = (causes[0]?.evidence ?? []).flatMap((id) => {
    const summary = evidence.find((item) => item.id === id)?.summary;
    return readings.filter(({ fact }) => fact.summary === summary);
  });
  const changed = readings.filter(({ name, summary }) => name === subject && summary.trend !== 'steady');
  const [reading] = [...cited, ...changed, ...inOrderOfOnset(readings)];
  return reading && plotReading(reading, readings);
}

/** The one chart worth posting: the alert's own series, else the reading that explains the most. */
export function chartFor(metrics: Metrics, findings: Findings): Chart | undefined {
  const plot = choosePlot(metrics, findings);
  if (!plot) return undefined;
  const { from, to } = metrics.window;
  const suspects = [metrics.subject, findings.causes[0]?.object?.name];
  const isSuspect = (change: Findings['changes'][number]) => Number(suspects.includes(change.object.name));
  return {
    ...plot,
    from,
    to,
    title: redact(plot.title),
    lines: plot.lines.map(({ label, points }) => ({
      label: redact(label),
      points: points.map(([at, value]) => [at, Number(value.toPrecision(6))]),
    })),
    alertAt: metrics.alertAt,
    rollouts: findings.changes
      .filter(({ at }) => at >= from && at <= to)
      .sort((a, b) => isSuspect(b) - isSuspect(a) || b.at - a.at)
      .slice(0, MAX_ROLLOUTS)
      .map(({ at, object, revision }) => ({ at, label: `${object.name} rev ${revision}` })),
  };
}
