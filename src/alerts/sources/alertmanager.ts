import { z } from 'zod';
import { UserError } from '../../platform/errors.ts';
import { LIMITS } from '../limits.ts';
import { severityOf } from '../severity.ts';
import { isObject, labelsSchema, problemOf, timeOf, timeSchema, validate } from './fields.ts';
import { withGrafanaState } from './grafana-states.ts';
import type { Entry, Source } from './source.ts';

const STATUS = 'expected "firing" or "resolved"';
const status = z
  .string(STATUS)
  .regex(/^\s*(firing|resolved)\s*$/i, STATUS)
  .nullish();

const groupSchema = z.object({
  alerts: z.array(z.unknown()),
  status,
  groupKey: z.string().nullish(),
  // A count that cannot be read is not worth the alerts beside it.
  truncatedAlerts: z.coerce.number().int().min(0).catch(0).optional(),
});
type Group = z.infer<typeof groupSchema>;

const entrySchema = z.object({
  status,
  labels: labelsSchema,
  annotations: labelsSchema.nullish(),
  startsAt: timeSchema,
  endsAt: timeSchema,
  generatorURL: z.string().nullish(),
  fingerprint: z.string().nullish(),
});

/** These fire all the time, to prove that alerting works and to mute others. */
const HEARTBEATS = new Set(['Watchdog', 'InfoInhibitor', 'DeadMansSwitch']);

/** People also send one alert by itself, or a bare list as Alertmanager's own API takes. */
function groupOf(body: unknown): Group {
  if (Array.isArray(body)) return { alerts: body };
  if (isObject(body) && 'labels' in body && !('alerts' in body)) return { alerts: [body] };
  return validate(groupSchema, body);
}

function entryOf(item: unknown, group: Group): Entry {
  if (!isObject(item)) return { rejected: 'expected an object' };
  const { data, error } = entrySchema.safeParse(item);
  if (error) {
    const name = isObject(item.labels) ? item.labels.alertname : undefined;
    return { rejected: problemOf(error), name: typeof name === 'string' ? name : undefined };
  }
  const { labels } = data;
  const annotations = data.annotations ?? {};
  const name = labels.alertname?.trim() ?? '';
  if (HEARTBEATS.has(name)) return { ignored: `${name} reports no problem` };
  if (!name && Object.keys(labels).length === 0) return { rejected: 'labels: expected at least one' };

  const isResolved = /resolved/i.test(data.status ?? group.status ?? '');
  const draft: Entry = {
    fingerprint: data.fingerprint ?? undefined,
    status: isResolved ? 'resolved' : 'firing',
    name: name || 'Unnamed alert',
    severity: severityOf(labels.severity) ?? severityOf(labels.priority) ?? 'warning',
    summary: [annotations.summary, annotations.description, annotations.message].find(Boolean) ?? '',
    labels,
    annotations,
    startsAt: timeOf(data.startsAt),
    endsAt: isResolved ? timeOf(data.endsAt) : undefined,
    url: data.generatorURL ?? undefined,
  };
  // Grafana's alerts also arrive by way of an Alertmanager.
  return withGrafanaState(draft, group.groupKey ?? '');
}

export const alertmanager: Source = {
  name: 'alertmanager',
  recognises: (body) => Array.isArray(body) || (isObject(body) && ('alerts' in body || 'labels' in body)),
  parse(body) {
    const group = groupOf(body);
    if (group.alerts.length > LIMITS.alerts) {
      throw new UserError('too-large', `alerts: more than ${LIMITS.alerts} in one notification`);
    }
    const entries = group.alerts.map((item) => entryOf(item, group));
    // Only one alert carries the count, so that a sum over the alerts is right.
    const first = entries.find((entry) => 'status' in entry);
    if (first && group.truncatedAlerts) first.truncated = group.truncatedAlerts;
    return entries;
  },
};
