import type { ObjectRef } from '../../alerts/subject.ts';
import { redact } from '../../platform/redact.ts';
import type { Evidence } from '../evidence.ts';
import type { AlertSeries } from '../prometheus/alert-series.ts';
import { inOrderOfOnset } from '../prometheus/compare.ts';
import { describeSummary } from '../prometheus/describe.ts';
import type { Metrics } from '../prometheus/gather.ts';
import type { Reading } from '../prometheus/readings.ts';
import { type Point, stepOf } from '../prometheus/series.ts';
import { SIGNALS } from '../prometheus/signals.ts';
import type { Chart } from './chart.ts';

interface Findings {
  causes: readonly { code: string; evidence: string[]; object?: ObjectRef }[];
  changes: readonly { object: ObjectRef; revision: number; at: number }[];
  evidence: readonly Evidence[];
}

type Plot = Pick<Chart, 'title' | 'caption' | 'unit' | 'lines' | 'threshold'> & { changedAt?: number };

const MAX_LINES = 3;
const MAX_ROLLOUTS = 3;
const MIN_LEAD_MS = 15 * 60_000;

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
    changedAt: reading.summary.changedAt,
    unit,
    lines: [reading, ...others].slice(0, MAX_LINES).map(({ name, points }) => ({ label: name, points })),
  };
}

const plotAlert = ({ alert, words, unit, lines, threshold, changedAt }: AlertSeries): Plot => ({
  title: alert.name,
  caption: words,
  unit,
  lines,
  threshold,
  changedAt,
});

/** The readings that show the leading cause: the resource that it is about, then those that it cites. */
function readingsOfCause(readings: readonly Reading[], { causes: [cause], evidence }: Findings): Reading[] {
  const cited = (cause?.evidence ?? []).flatMap((id) => {
    const summary = evidence.find((item) => item.id === id)?.summary;
    return readings.filter(({ fact }) => fact.summary === summary);
  });
  const isMemory = ({ signal, name }: Reading) =>
    cause?.code === 'container.oom' && signal === 'memory' && name === cause.object?.name;
  return [...readings.filter(isMemory), ...cited];
}

function choosePlot({ alerts, readings, subject }: Metrics, findings: Findings): Plot | undefined {
  const measured = alerts.filter(({ lines }) => (lines[0]?.points.length ?? 0) > 1);
  // A flag such as "is waiting in CrashLoopBackOff" is a flat line, which says less than any reading.
  const moving = measured.filter(({ lines }) => new Set(lines[0]?.points.map(([, value]) => value)).size > 1);
  const changed = readings.filter(({ name, summary }) => name === subject && summary.trend !== 'steady');
  const isRelevant = ({ name }: Reading) =>
    subject === undefined || findings.causes.some(({ object }) => object?.name === name);
  const plot = (reading: Reading) => plotReading(reading, readings);
  return [
    ...moving.filter((series) => series === alerts[0]).map(plotAlert),
    ...[...readingsOfCause(readings, findings), ...changed].map(plot),
    ...[...moving, ...measured].map(plotAlert),
    ...inOrderOfOnset(readings).filter(isRelevant).map(plot),
  ][0];
}

/** The one chart worth posting: the leading alert's own series if it moved, else the reading that explains the most. */
export function chartFor(metrics: Metrics, findings: Findings): Chart | undefined {
  const plot = choosePlot(metrics, findings);
  if (!plot) return undefined;
  const { window, alertAt, subject } = metrics;
  const { changedAt = window.from, ...shown } = plot;
  const suspects = [subject, findings.causes[0]?.object?.name];
  const isSuspect = (change: Findings['changes'][number]) => Number(suspects.includes(change.object.name));
  const rollouts = findings.changes
    .filter(({ at }) => at >= window.from && at <= window.to)
    .sort((a, b) => isSuspect(b) - isSuspect(a) || b.at - a.at)
    .slice(0, MAX_ROLLOUTS)
    .map(({ at, object, revision }) => ({ at, label: `${object.name} rev ${revision}` }));

  // A long calm would squeeze a fresh incident against the right edge.
  const first = Math.min(changedAt, alertAt ?? changedAt, ...rollouts.map(({ at }) => at));
  const from = Math.max(window.from, first - Math.max(MIN_LEAD_MS, 2 * (window.to - first)));
  const lines = plot.lines.map(({ label, points }) => ({
    label: redact(label),
    points: points
      .filter(([at]) => at >= from)
      .map(([at, value]): Point => [at, Number(value.toPrecision(6))]),
  }));
  const step = stepOf(window) * 1000;
  return { ...shown, title: redact(plot.title), from, to: window.to, step, lines, alertAt, rollouts };
}
