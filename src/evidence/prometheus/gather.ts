import { setMaxListeners } from 'node:events';
import type { Alert } from '../../alerts/alert.ts';
import { SEVERITIES } from '../../config/values.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf } from '../../platform/errors.ts';
import type { Fact, Ledger } from '../evidence.ts';
import { type AlertSeries, readAlertSeries } from './alert-series.ts';
import type { Prometheus } from './client.ts';
import { compareServices, inOrderOfOnset } from './compare.ts';
import { formatValue } from './describe.ts';
import { type Inquiry, windowOf } from './inquiry.ts';
import { probesOf, type Scope, scopesOf } from './probes.ts';
import { type Answer, type Reading, readingsOf } from './readings.ts';
import type { Window } from './series.ts';
import { SIGNALS } from './signals.ts';
import { expressionOf } from './threshold.ts';

export interface Metrics {
  window: Window;
  /** When the first alert began, if any says so. */
  alertAt?: number;
  /** The most severe alert first. */
  alerts: AlertSeries[];
  /** Of the subject and the services beside it. */
  readings: Reading[];
  /** The name that the subject's readings have. */
  subject?: string;
}

const MAX_EXPRESSIONS = 3;
const MAX_CHANGES_SHOWN = 4;

function expressionsOf(alerts: readonly Alert[]): [string, Alert][] {
  const rank = (alert: Alert) =>
    SEVERITIES.indexOf(alert.severity) + (alert.status === 'firing' ? 0 : SEVERITIES.length);
  const found = new Map<string, Alert>();
  for (const alert of alerts.toSorted((a, b) => rank(a) - rank(b))) {
    const expression = expressionOf(alert);
    if (expression && !found.has(expression)) found.set(expression, alert);
  }
  return [...found].slice(0, MAX_EXPRESSIONS);
}

const hasChanged = ({ summary }: Reading) => summary.trend !== 'steady';

/** What a person would want to know of the metrics, whatever the cause turns out to be. */
function notableFacts({ alerts, readings, subject }: Metrics): (Fact | undefined)[] {
  const own = readings.filter(({ name }) => name === subject);
  const steady = own.filter((reading) => !hasChanged(reading) && reading.isLive);
  const levels = steady.map(({ signal, summary }) => {
    const { title, unit } = SIGNALS[signal];
    return `${title.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())} ${formatValue(summary.current, unit)}`;
  });
  const elsewhere = inOrderOfOnset(readings).slice(0, subject === undefined ? MAX_CHANGES_SHOWN : 1);
  return [
    ...[...alerts, ...own.filter((reading) => !steady.includes(reading)), ...elsewhere].map(
      ({ fact }) => fact,
    ),
    compareServices(readings),
    subject !== undefined && levels.length > 0
      ? { source: 'prometheus', summary: `Steady for ${subject}: ${levels.join(', ')}` }
      : undefined,
  ];
}

/** Reads the alerts' expressions and the signals around the subject. What fails becomes a gap. */
export async function gatherMetrics(
  prometheus: Prometheus,
  inquiry: Inquiry,
  ledger: Ledger,
): Promise<Metrics> {
  const window = windowOf(inquiry, Date.now());
  const { timeout } = prometheus.settings;
  const gap = (error: unknown) => {
    ledger.gap('prometheus', reasonOf(error));
    return [];
  };

  /** The inventory and the queries share one deadline, and what arrived in time is kept. */
  async function read(scope: Scope): Promise<Reading[]> {
    const answers: Answer[] = [];
    await withDeadline(timeout, async (signal) => {
      for (const probe of await probesOf(prometheus, scope, signal)) answers.push({ probe, all: [] });
      setMaxListeners(answers.length + 1, signal);
      await Promise.all(
        answers.map(async (answer) => {
          answer.all = await prometheus.range(answer.probe.query, { ...window, signal }).catch(gap);
        }),
      );
    }).catch(gap);
    return readingsOf(answers, window);
  }

  const scopes = scopesOf(prometheus, inquiry);
  const [alerts, found] = await Promise.all([
    Promise.all(
      expressionsOf(inquiry.alerts).map(([expression, alert]) =>
        readAlertSeries(prometheus, alert, expression, window).catch(gap),
      ),
    ),
    Promise.all(scopes.map(read)),
  ]);

  const readings = new Map<string, Reading>();
  for (const reading of found.flat()) {
    const key = `${reading.signal} ${reading.name}`;
    if (!readings.has(key)) readings.set(key, reading);
  }
  const { subject } = inquiry;
  const metrics = {
    window,
    alertAt: inquiry.alerts.flatMap(({ startsAt }) => startsAt ?? []).sort((a, b) => a - b)[0],
    alerts: alerts.flat(),
    readings: [...readings.values()],
    subject: subject.namespace === undefined ? scopes[0]?.name : subject.name,
  };
  for (const fact of notableFacts(metrics)) if (fact) ledger.add(fact);
  return metrics;
}
