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
  ['', 'alert.json: not valid JSON'],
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
