import { readAlerts } from '../../src/alerts/intake.ts';
import { sources } from '../../src/alerts/sources/registry.ts';
import { parseConfig } from '../../src/config/config.ts';

const config = parseConfig({}, {});

/** What a source makes of a payload, after a trip through JSON. */
export function read(name, payload) {
  const source = sources.find((candidate) => candidate.name === name);
  return readAlerts(source, JSON.parse(JSON.stringify(payload)), config, { permitted: ['default'] });
}

export const firstAlert = (name, payload) => read(name, payload).alerts[0];

export const promAlert = (labels = {}, rest = {}) => ({
  status: 'firing',
  labels: {
    alertname: 'QueueBacklog',
    namespace: 'post',
    deployment: 'sorter',
    severity: 'warning',
    ...labels,
  },
  annotations: { summary: 'The queue is growing.' },
  startsAt: '2031-05-04T08:00:00.123456789+02:00',
  endsAt: '0001-01-01T00:00:00Z',
  generatorURL: 'https://prometheus.example.com/graph?g0.expr=queue_length+%3E+100',
  fingerprint: '0a1b2c3d4e5f6071',
  ...rest,
});

export const notification = (...alerts) => ({ version: '4', status: 'firing', truncatedAlerts: 0, alerts });

export const grafanaNotification = (...alerts) => ({ ...notification(...alerts), version: '1', orgId: 3 });

export const datadogEvent = (title, rest = {}) => ({
  title,
  body: '%%%\nThe sorter is behind. @webhook-greenlight\n\n- - -\n\n[[Monitor Status](https://app.datadoghq.eu/monitors/771?group=a)]\n%%%',
  date: '1935640800000',
  id: '9007199254740993123',
  ...rest,
});

export const pagerDutyEvent = (type, data = {}, occurredAt = '2031-05-04T06:00:00.500Z') => ({
  event: {
    id: '01HEVENT',
    event_type: type,
    occurred_at: occurredAt,
    agent: null,
    data: {
      id: 'Q0PARCEL77',
      type: 'incident',
      title: 'Parcels are late',
      html_url: 'https://example.pagerduty.com/incidents/Q0PARCEL77',
      urgency: 'high',
      priority: null,
      service: { summary: 'Post' },
      ...data,
    },
  },
});
