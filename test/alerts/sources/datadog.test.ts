import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { datadogEvent, firstAlert } from '../payloads.ts';

const SCOPE = '{kube_namespace:post,kube_deployment:sorter}';
const alertOf = (title, rest?) => firstAlert('datadog', datadogEvent(title, rest));

/** The template in the manual, filled in as Datadog would. */
function fromTemplate(values) {
  const manual = readFileSync(new URL('../../../docs/alert-sources.md', import.meta.url), 'utf8');
  const [template] = /\{[^{}]*"\$ALERT_TRANSITION"[^{}]*\}/.exec(manual);
  const fields = Object.entries(JSON.parse(template));
  return firstAlert('datadog', Object.fromEntries(fields.map(([key, name]) => [key, values[name] ?? name])));
}

test('names a missing title', () => {
  expect(() => firstAlert('datadog', { body: 'text' })).toThrow('title: expected string');
});

test('reads the default template from its title', () => {
  expect(alertOf(`[Triggered on ${SCOPE}] [prod] Sorter backlog`)).toMatchObject({
    status: 'firing',
    name: '[prod] Sorter backlog',
    severity: 'critical',
    summary: 'The sorter is behind.',
    subject: { namespace: 'post', kind: 'Deployment', name: 'sorter' },
    url: 'https://app.datadoghq.eu/monitors/771',
    startsAt: 1935640800000,
  });
});

test.each([
  ['[Re-Triggered] A', 'firing', 'critical'],
  ['[P4] [Triggered] A', 'firing', 'info'],
  ['[P1] [Warn] A', 'firing', 'warning'],
  ['[Recovered] A', 'resolved', 'warning'],
])('%s is %s and %s', (title, status, severity) => {
  expect(alertOf(title)).toMatchObject({ status, severity, name: 'A' });
});

test('a recovery resolves its own scope only, even under another title', () => {
  const { fingerprint } = alertOf(`[Triggered on ${SCOPE}] Backlog is 900`);
  const recovery = alertOf('[Recovered on {kube_deployment:sorter, kube_namespace:post}] Backlog is 3');
  expect(recovery.fingerprint).toBe(fingerprint);
  expect(alertOf('[Recovered on {kube_deployment:mailer}] Backlog is 900').fingerprint).not.toBe(fingerprint);
});

test('no data is not the breach', () => {
  const alert = alertOf(`[No data on ${SCOPE}] Sorter backlog`);
  expect(alert.notice).toBe('no-data');
  expect(JSON.stringify(alert)).not.toContain('behind');
});

test('every test is shown, a test of the recovery too', () => {
  const [first, second] = [alertOf('[Recovered] [TEST] A'), alertOf('[Recovered] [TEST] A')];
  expect(first).toMatchObject({ notice: 'test', status: 'firing' });
  expect(first.fingerprint).not.toBe(second.fingerprint);
});

test("reads the manual's template, with some variables unfilled", () => {
  const alert = fromTemplate({
    $EVENT_TITLE: 'Sorter backlog',
    $ALERT_ID: '771',
    $ALERT_TRANSITION: 'Recovered',
    $ALERT_SCOPE: 'kube_deployment:sorter, kube_namespace:post',
    $TAGS: 'monitor,image:registry.example.com/sorter:1.2, kube_namespace:other,severity:sev1',
  });
  expect(alert).toMatchObject({
    status: 'resolved',
    severity: 'critical',
    summary: '',
    fingerprint: alertOf(`[Triggered on ${SCOPE}] Sorter backlog`).fingerprint,
    labels: { monitor: '', image: 'registry.example.com/sorter:1.2', kube_namespace: 'post' },
  });
});
