import { expect, test } from 'vitest';
import { firstAlert, grafanaNotification, promAlert } from '../payloads.ts';

const alertOf = (labels, rest, group = {}) =>
  firstAlert('grafana', { ...grafanaNotification(promAlert(labels, { values: null, ...rest })), ...group });
const because = (reason) => ({ summary: 'The queue is growing.', grafana_state_reason: reason });

test.each([
  ['the fixed one', { alertname: 'TestAlert', instance: 'Grafana' }, {}],
  ['a custom one', {}, { groupKey: 'oncall-0a1b2c3d4e5f6071-1935640800' }],
])('every test notification is a new alert: %s', (_, labels, group) => {
  const [first, second] = [alertOf(labels, {}, group), alertOf(labels, {}, group)];
  expect(first).toMatchObject({ notice: 'test', status: 'firing', severity: 'info' });
  expect(first.subject).toEqual({ cluster: 'default' });
  expect(first.fingerprint).not.toBe(second.fingerprint);
});

test.each([
  [{ alertname: 'DatasourceNoData', rulename: 'Backlog' }, {}, 'No data: Backlog', 'returned no data'],
  [{ alertname: 'DatasourceError', rulename: 'Backlog' }, {}, 'Query failed: Backlog', 'failed'],
  [{}, { annotations: because('NoData') }, 'QueueBacklog', 'returned no data'],
])('missing data is not reported as the breach: %j %j', (labels, rest, name, words) => {
  const alert = alertOf(labels, rest);
  expect(alert).toMatchObject({ notice: 'no-data', name, summary: expect.stringContaining(words) });
  expect(JSON.stringify(alert)).not.toContain('growing');
});

test('a resolution that is no recovery says so', () => {
  const resolved = (reason) => alertOf({}, { status: 'resolved', annotations: because(reason) });
  expect(resolved('MissingSeries')).toMatchObject({
    status: 'resolved',
    caveat: expect.stringContaining('vanished'),
  });
  expect(resolved('RuleDeleted').caveat).toContain('deleted');
  expect(resolved('').caveat).toBeUndefined();
  expect(resolved('Paused').fingerprint).toBe(alertOf().fingerprint);
});
