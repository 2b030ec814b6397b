import { createHash } from 'node:crypto';
import type { evaluate, Labels } from './rules.ts';

const NOT_ENDED = '0001-01-01T00:00:00Z';

export function toAlert({ expr, ...alert }: ReturnType<typeof evaluate>[number], prometheusUrl: string) {
  const query = new URLSearchParams({ 'g0.expr': expr, 'g0.tab': '1' });
  return {
    status: 'firing',
    ...alert,
    endsAt: NOT_ENDED,
    generatorURL: `${prometheusUrl}/graph?${query.toString()}`,
    fingerprint: createHash('sha256').update(JSON.stringify(alert.labels)).digest('hex').slice(0, 16),
  };
}

export type Alert = ReturnType<typeof toAlert>;

const shared = ([first = {}, ...others]: Labels[]) =>
  Object.fromEntries(
    Object.entries(first).filter(([key, value]) => others.every((other) => other[key] === value)),
  );

/** The webhook for a namespace whose alerts have changed since they were `told`; undefined if they have not. */
export function notification(namespace: string, told: Alert[], firing: Alert[], externalURL: string) {
  const twinIn = (alerts: Alert[], { fingerprint }: Alert) =>
    alerts.find((it) => it.fingerprint === fingerprint);
  const ended = told.filter((alert) => !twinIn(firing, alert));
  if (ended.length === 0 && firing.length === told.length) return undefined;
  const alerts = [
    ...firing.map((alert) => twinIn(told, alert) ?? alert),
    ...ended.map((alert) => ({ ...alert, status: 'resolved', endsAt: new Date().toISOString() })),
  ];
  return {
    version: '4',
    groupKey: `{}:{namespace="${namespace}"}`,
    truncatedAlerts: 0,
    status: firing.length > 0 ? 'firing' : 'resolved',
    receiver: 'webhook',
    groupLabels: { namespace },
    commonLabels: shared(alerts.map(({ labels }) => labels)),
    commonAnnotations: shared(alerts.map(({ annotations }) => annotations)),
    externalURL,
    alerts,
  };
}
