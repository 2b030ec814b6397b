import { expect, test } from 'vitest';
import { LIMITS } from '../../../src/alerts/limits.ts';
import { firstAlert, notification, promAlert, read } from '../payloads.ts';

const manyLabels = Object.fromEntries(Array.from({ length: LIMITS.labels }, (_, n) => [`l${n}`, 'x']));

test.each([
  [{}, 'alerts: expected array, but it is missing'],
  [{ alerts: [], status: 'pending' }, 'status: expected "firing" or "resolved"'],
  ['text', 'body: expected object'],
])('names what is wrong with the body %j', (body, message) => {
  expect(() => read('alertmanager', body)).toThrow(message);
});

test.each([
  [null, 'expected an object'],
  [{ status: 'firing' }, 'labels: expected an object'],
  [{ labels: {} }, 'labels: expected at least one'],
  [promAlert({ team: { name: 'a' } }), 'labels: expected an object whose values are text'],
  [promAlert({}, { status: 'gone' }), 'status: expected "firing"'],
  [promAlert({}, { startsAt: '2031-05-04T08:00:00' }), 'startsAt: expected a time'],
  [promAlert(manyLabels), 'labels: more than 256'],
  [promAlert({ query: 'x'.repeat(LIMITS.labelValue + 1) }), 'labels.query: longer than 16384'],
  [promAlert({ ['n'.repeat(LIMITS.labelName + 1)]: 'x' }), 'a name is longer than 512'],
])('keeps the rest of a batch around odd entry %#', (odd, reason) => {
  const { alerts, rejected } = read('alertmanager', notification(promAlert(), odd, promAlert()));
  expect(alerts).toHaveLength(2);
  expect(rejected).toHaveLength(1);
  expect(rejected[0].reason).toMatch(/^alerts\[1\]/);
  expect(rejected[0].reason).toContain(reason);
});

test('reads a firing alert', () => {
  expect(firstAlert('alertmanager', notification(promAlert()))).toEqual({
    source: 'alertmanager',
    fingerprint: expect.stringContaining('0a1b2c3d4e5f6071'),
    status: 'firing',
    name: 'QueueBacklog',
    severity: 'warning',
    subject: { cluster: 'default', namespace: 'post', kind: 'Deployment', name: 'sorter' },
    summary: 'The queue is growing.',
    labels: promAlert().labels,
    annotations: promAlert().annotations,
    startsAt: Date.UTC(2031, 4, 4, 6, 0, 0, 123),
    url: promAlert().generatorURL,
  });
});

test("trusts an alert's own status over its group's", () => {
  const resolved = promAlert({}, { status: 'resolved', endsAt: '2031-05-04T07:00:00Z' });
  const [one, other] = read('alertmanager', notification(resolved, promAlert())).alerts;
  expect(one).toMatchObject({
    status: 'resolved',
    endsAt: Date.UTC(2031, 4, 4, 7),
    fingerprint: other.fingerprint,
  });
  expect(other.status).toBe('firing');
});

test('opens nothing for heartbeats, and counts cut alerts once', () => {
  const entries = [promAlert({ alertname: 'Watchdog' }), promAlert({ alertname: 'InfoInhibitor' })];
  const batch = read('alertmanager', {
    ...notification(...entries, promAlert(), promAlert()),
    truncatedAlerts: 9,
  });
  expect(batch.ignored).toHaveLength(2);
  expect(batch.alerts.map(({ truncated }) => truncated)).toEqual([9, undefined]);
});

test('identifies a hand-written alert by its labels, in any order and any wrapping', () => {
  const firing = firstAlert('alertmanager', { status: 'Firing', labels: { alertname: 'Slow', code: 500 } });
  const resolved = firstAlert('alertmanager', [
    { status: 'resolved', labels: { code: '500', alertname: 'Slow' } },
  ]);
  const other = firstAlert('alertmanager', { alerts: [{ labels: { alertname: 'Slow', code: '502' } }] });
  expect(firing).toMatchObject({
    status: 'firing',
    labels: { code: '500' },
    startsAt: undefined,
    summary: '',
  });
  expect(resolved).toMatchObject({ status: 'resolved', fingerprint: firing.fingerprint });
  expect(other.fingerprint).not.toBe(firing.fingerprint);
});

test('redacts every part, and keeps alerts apart that differ only in a secret', () => {
  const leaky = (secret) => ({
    labels: { alertname: `Down password=${secret}`, api_token: secret, [`password=${secret}`]: '' },
    annotations: { summary: `cannot reach postgres://app:${secret}@db/main` },
    generatorURL: `https://prometheus.example.com/graph?token=${secret}`,
  });
  const { alerts } = read('alertmanager', [leaky('Zq81mVx0pLw4'), leaky('Hn27cRt5yKb9')]);
  expect(JSON.stringify(alerts)).not.toMatch(/Zq81mVx0pLw4|Hn27cRt5yKb9/);
  expect(alerts[0].summary).toContain('@db/main');
  expect(alerts[0].fingerprint).not.toBe(alerts[1].fingerprint);
});

test('cuts a long annotation, makes the summary one line, and links only to the web', () => {
  const annotations = { description: `first\n\tsecond ${'x '.repeat(50_000)}` };
  const alert = firstAlert('alertmanager', [
    promAlert({}, { annotations, generatorURL: 'javascript:alert(1)' }),
  ]);
  expect(alert.annotations.description).toHaveLength(LIMITS.annotation);
  expect(alert.summary).toMatch(/^first second [x ]{400,}…$/);
  expect(alert.url).toBeUndefined();
});

test('each alert of a batch keeps its own labels, each redacted', () => {
  const notes = ['fine', 'password=Tr0ub4dor-3', 'password=Tr0ub4dor-3', 'fine', 'other'];
  const { alerts } = read('alertmanager', notification(...notes.map((note) => promAlert({ note }))));
  const masked = 'password=[redacted]';
  expect(alerts.map(({ labels }) => labels.note)).toEqual(['fine', masked, masked, 'fine', 'other']);
});
