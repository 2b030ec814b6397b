import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAlertFile } from '../../src/alerts/file.ts';
import { parseConfig } from '../../src/config/config.ts';
import { folderWith, SAVED_AS } from '../support/saved-files.ts';
import {
  datadogEvent,
  firstAlert,
  grafanaNotification,
  notification,
  pagerDutyEvent,
  promAlert,
} from './payloads.ts';

const readFile = (content, options = {}, file = {}) =>
  readAlertFile(join(folderWith({ 'alert.json': content }), 'alert.json'), parseConfig(file, {}), options);

test.each([
  ['', 'alert.json: not valid JSON: it is empty'],
  ['{\n  "alerts": [],\n}', /alert.json: not valid JSON.*line 3/],
  ['{"kind": "Pod"}', 'alert.json: not a payload of Alertmanager'],
  ['{"alerts": [{}]}', 'alert.json: alerts[0]: labels'],
  [Buffer.from('{\n"labels": {"team": "Zürich"}}', 'latin1'), 'alert.json:2: this is not UTF-8'],
])('names what is wrong with file %#', (content, message) => {
  expect(() => readFile(content)).toThrow(message);
});

test.each([
  ['alertmanager', notification(promAlert())],
  ['alertmanager', promAlert()],
  ['grafana', grafanaNotification(promAlert())],
  ['datadog', datadogEvent('[Triggered] A')],
  ['pagerduty', pagerDutyEvent('incident.triggered')],
])('recognises %s', (source, payload) => {
  expect(readFile(JSON.stringify(payload))).toEqual([firstAlert(source, payload)]);
});

test.each(SAVED_AS)('reads a file saved as %s', (_, save) => {
  const payload = notification(promAlert({ team: 'Zürich 🚚' }));
  expect(readFile(save(`${JSON.stringify(payload, null, 2)}\n`))).toEqual([
    firstAlert('alertmanager', payload),
  ]);
});

test('says what it skipped, and takes the cluster that it is given', () => {
  const skipped = [];
  const content = JSON.stringify([promAlert({ alertname: 'Watchdog' }), 7, promAlert()]);
  const options = { cluster: 'us', onSkipped: (reason) => skipped.push(reason) };
  const alerts = readFile(content, options, { clusters: [{ name: 'eu' }, { name: 'us' }] });
  expect(alerts.map(({ subject }) => subject.cluster)).toEqual(['us']);
  expect(skipped).toEqual(['Watchdog reports no problem', 'alerts[1]: expected an object']);
});

test.each([
  ['colour codes', '\x1B[31mQueue\x1B[0m late'],
  ['control characters', 'Queue\0\x07late\x9B'],
  ['stray spaces', ' Queue\u00A0\n late '],
])('keeps %s out of a name and a summary', (_, text) => {
  const [alert] = readFile(
    JSON.stringify(promAlert({ alertname: text }, { annotations: { summary: text } })),
  );
  expect([alert.name, alert.summary]).toEqual(['Queue late', 'Queue late']);
});

test.each([
  ['3', 3],
  ['n/a', undefined],
])('loses no alert when truncatedAlerts is the text %s', (truncatedAlerts, truncated) => {
  const alerts = readFile(JSON.stringify({ ...notification(promAlert()), truncatedAlerts }));
  expect(alerts.map((alert) => alert.truncated)).toEqual([truncated]);
});

test('finds the subject in a PagerDuty title with no-break spaces', () => {
  const event = pagerDutyEvent('incident.triggered', { title: 'Deployment\u00A0post/sorter is down' });
  expect(readFile(JSON.stringify(event))).toMatchObject([{ subject: { namespace: 'post', name: 'sorter' } }]);
});

test('a Grafana alert with a blank rule name keeps a name', () => {
  const payload = grafanaNotification(promAlert({ alertname: 'DatasourceNoData', rulename: '' }));
  expect(readFile(JSON.stringify(payload))).toMatchObject([{ name: 'DatasourceNoData', notice: 'no-data' }]);
});
