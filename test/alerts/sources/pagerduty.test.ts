import { expect, test } from 'vitest';
import { pagerDutyIncidentOf } from '../../../src/alerts/sources/pagerduty.ts';
import { firstAlert, pagerDutyEvent, promAlert, read } from '../payloads.ts';

const alertOf = (...event) => firstAlert('pagerduty', pagerDutyEvent(...event));

test('names the bad field', () => {
  expect(() => read('pagerduty', { messages: [] })).toThrow('event: expected object');
  expect(() => alertOf('incident.triggered', { id: '../users' })).toThrow('event.data.id');
});

test.each([
  'pagey.ping',
  'incident.annotated',
  'incident.acknowledged',
  'service.updated',
  'not.yet.invented',
])('accepts %s and opens nothing', (event_type) => {
  const batch = read('pagerduty', { event: { event_type, data: { type: 'other' } } });
  expect(batch).toEqual({ alerts: [], rejected: [], ignored: [expect.any(String)] });
});

test('follows one incident through trigger, resolution and reopening', () => {
  const alerts = ['triggered', 'resolved', 'reopened'].map((type, hour) =>
    alertOf(`incident.${type}`, {}, `2031-05-04T0${hour}:00:00Z`),
  );
  expect(alerts.map(({ status }) => status)).toEqual(['firing', 'resolved', 'firing']);
  expect(new Set(alerts.map(({ fingerprint }) => fingerprint)).size).toBe(1);
  expect(alerts[2].startsAt).toBeGreaterThan(alerts[1].startsAt);
});

test('takes severity from the priority, else the urgency', () => {
  const severities = [{}, { urgency: 'low' }, { priority: { summary: 'P4' } }];
  expect(severities.map((data) => alertOf('incident.triggered', data).severity)).toEqual([
    'critical',
    'warning',
    'info',
  ]);
});

test.each([
  ['Parcels are late', 'Post', {}],
  ['Errors and/or timeouts in post', 'Post', {}],
  ['[FIRING:2] QueueBacklog prod (sorter warning)', 'Post', {}],
  ['[FIRING:2] QueueBacklog post (sorter warning)', 'Post', { namespace: 'post', name: 'sorter' }],
  ['[FIRING:2] QueueBacklog post (http sorter mon/prometheus)', 'Post', { namespace: 'post' }],
  [
    '[FIRING:1] post (QueueBacklog http sorter-5c8d7b9f64-b2v9q mon/prometheus warning)',
    'Post',
    { namespace: 'post', name: 'sorter', pod: 'sorter-5c8d7b9f64-b2v9q' },
  ],
  ['Deployment post/sorter is stuck.', 'Mail', { namespace: 'post', kind: 'Deployment', name: 'sorter' }],
  ['Backlog on namespace=post, service=sorter', 'Mail', { namespace: 'post', name: 'sorter' }],
  ['Parcels are late', 'post/sorter', { namespace: 'post', name: 'sorter' }],
])('takes only a sure subject from "%s" on service %s', (title, summary, subject) => {
  const alert = alertOf('incident.triggered', { title, service: { summary } });
  expect(alert.subject).toEqual({ cluster: 'default', ...subject });
});

test("keeps the incident's id, which no other sender can claim", () => {
  expect(pagerDutyIncidentOf(alertOf('incident.triggered'))).toBe('Q0PARCEL77');
  const claim = firstAlert('alertmanager', [promAlert({ pagerduty_incident: 'Q0PARCEL77' })]);
  expect(pagerDutyIncidentOf(claim)).toBeUndefined();
});
