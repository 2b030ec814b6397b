import { z } from 'zod';
import type { Alert } from '../alert.ts';
import { LIMITS } from '../limits.ts';
import { severityOf } from '../severity.ts';
import { isObject, timeOf, timeSchema, validate } from './fields.ts';
import { labelsInTitle } from './pagerduty-title.ts';
import type { Entry, Source } from './source.ts';

const STATUSES = new Map<string, Alert['status']>([
  ['incident.triggered', 'firing'],
  ['incident.reopened', 'firing'],
  ['incident.resolved', 'resolved'],
]);

const reference = z.object({ summary: z.string().nullish() }).nullish();
const envelopeSchema = z.object({ event: z.object({ event_type: z.string() }) });
const incidentEventSchema = z.object({
  event: z.object({
    occurred_at: timeSchema,
    data: z.object({
      id: z.string().regex(/^\w{1,64}$/, 'expected an incident id'),
      title: z.string().max(LIMITS.labelValue),
      html_url: z.string().nullish(),
      urgency: z.string().nullish(),
      service: reference,
      priority: reference,
    }),
  }),
});

function entryOf(body: unknown): Entry {
  const status = STATUSES.get(validate(envelopeSchema, body).event.event_type);
  // Three refusals in a row would disable the subscription for a day.
  if (!status) return { ignored: 'this type of event neither opens nor resolves an incident' };
  const { occurred_at, data } = validate(incidentEventSchema, body).event;
  const service = data.service?.summary ?? '';
  const labels = labelsInTitle(data.title.replace(/\s+/g, ' ').trim(), service.trim());
  const title = data.title.replace(/^\[FIRING:\d+\]/, '').trim() || 'PagerDuty incident';
  // The time of the event orders a late retry of a trigger before the resolution that overtook it.
  const at = timeOf(occurred_at);
  return {
    fingerprint: data.id,
    status,
    // Alerts with no subject are grouped by name, and then the whole title tells them apart.
    name: (labels.namespace && labels.alertname) ?? title,
    severity:
      severityOf(data.priority?.summary ?? undefined) ??
      severityOf(labels.severity) ??
      (data.urgency === 'high' ? 'critical' : 'warning'),
    summary: title,
    labels: { ...labels, pagerduty_service: service, pagerduty_incident: data.id },
    annotations: {},
    startsAt: at,
    endsAt: status === 'resolved' ? at : undefined,
    url: data.html_url ?? undefined,
  };
}

/** The id of the PagerDuty incident behind an alert. Another sender's label cannot claim one. */
export function pagerDutyIncidentOf({ source, labels }: Alert): string | undefined {
  return source === pagerduty.name ? labels.pagerduty_incident : undefined;
}

export const pagerduty: Source = {
  name: 'pagerduty',
  recognises: (body) => isObject(body) && 'event' in body,
  parse: (body) => [entryOf(body)],
  signing: {
    secretVariable: 'PAGERDUTY_WEBHOOK_SECRET',
    signatureOf({ 'x-pagerduty-signature': header }) {
      if (typeof header !== 'string') return undefined;
      return { digests: header.match(/(?<=\bv1=)\w+/g) ?? [], prefix: '' };
    },
  },
};
