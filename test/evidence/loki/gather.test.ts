import { expect, test } from 'vitest';
import { createLedger } from '../../../src/evidence/evidence.ts';
import { gatherLogs } from '../../../src/evidence/loki/gather.ts';
import { alertOf, clientsFor, MINUTE, startLoki } from '../../support/telemetry.ts';

const api = { cluster: 'default', namespace: 'shop', name: 'api' };
const ago = (minutes) => Date.now() - minutes * MINUTE;

async function gather(server, { subject = api, alerts = [], loki = {}, ...file } = {}, variables = {}) {
  const client = clientsFor({ ...file, loki: { url: server.url, timeout: '30s', ...loki } }, variables);
  const ledger = createLedger();
  const found = await gatherLogs(client.loki, { subject, alerts }, ledger);
  return { ...found, texts: found?.lines.map(({ text }) => text), gaps: ledger.gaps };
}

test('a Loki with no lines for the subject leaves it to the pod logs', async () => {
  const server = await startLoki();
  server.add({ namespace: 'other', pod: 'api-0' }, ago(1), 'elsewhere');
  expect(await gather(server)).toEqual({ texts: undefined, gaps: [] });
});

test('a Loki that hangs, or has no namespace label, is a named gap', async () => {
  const server = await startLoki();
  server.add({ host: 'a' }, ago(1), 'line');
  expect((await gather(server)).gaps[0].reason).toContain('set loki.labels.namespace');
  server.fail('hang');
  const { gaps } = await gather(server, { loki: { timeout: '100ms' } });
  expect(gaps).toEqual([{ source: 'loki', reason: 'timed out after 100 ms' }]);
});

test("merges the streams of a workload's pods in order, without those of a longer name", async () => {
  const server = await startLoki();
  const add = (pod, minutes, text) =>
    server.add({ namespace: 'shop', pod, container: 'main' }, ago(minutes), text);
  add('api-5d8f7c9b6d-x2x7q', 5, 'first');
  add('api-7b9c6d5f4-k8w2z', 4, 'second');
  add('api-5d8f7c9b6d-x2x7q', 3, 'third');
  add('api-5d8f7c9b6d-x2x7q', 90, 'too old');
  add('api-worker-5d8f7c9b6d-x2x7q', 2, 'of a neighbour');
  add('api-cache-0', 2, 'of another neighbour');
  const { texts, lines } = await gather(server);
  expect(texts).toEqual(['first', 'second', 'third']);
  expect(lines[1]).toMatchObject({ pod: 'api-7b9c6d5f4-k8w2z', container: 'main' });
});

test("discovers OpenTelemetry's labels, where the pod is structured metadata", async () => {
  const server = await startLoki();
  const stream = { k8s_namespace_name: 'shop', k8s_container_name: 'main' };
  server.add(stream, ago(2), 'mine', { k8s_pod_name: 'api-0' });
  server.add(stream, ago(1), 'not mine', { k8s_pod_name: 'web-0' });
  expect((await gather(server)).lines).toMatchObject([{ text: 'mine', pod: 'api-0', container: 'main' }]);
});

test('takes label names from the config', async () => {
  const server = await startLoki();
  server.add({ ns: 'shop', instance: 'api-0' }, ago(1), 'mine');
  expect((await gather(server, { loki: { labels: { namespace: 'ns', pod: 'instance' } } })).texts).toEqual([
    'mine',
  ]);
});

test('sends the tenant and basic credentials', async () => {
  const server = await startLoki({
    tenant: 'team-a',
    prefix: '/logs',
    authorization: `Basic ${btoa('reader:pw')}`,
  });
  server.add({ namespace: 'shop', pod: 'api-0' }, ago(1), 'mine');
  const basic = { username: 'reader', passwordEnv: 'PW' };
  expect((await gather(server, { loki: { ...basic, tenant: 'team-a' } }, { PW: 'pw' })).texts).toEqual([
    'mine',
  ]);
  expect((await gather(server, { loki: basic }, { PW: 'pw' })).gaps[0].reason).toBe('HTTP 401: no org id');
});

test('keeps an error that a flood of later lines would push out', async () => {
  const server = await startLoki();
  const stream = { namespace: 'shop', pod: 'api-0' };
  server.add(stream, ago(10), 'connection refused');
  for (let n = 0; n < 2000; n++) server.add(stream, ago(1) + n, `served ${n}`);
  const { texts } = await gather(server);
  expect([texts.length, texts[0], texts.at(-1)]).toEqual([501, 'connection refused', 'served 1999']);
});

test('an alert with no Kubernetes subject gets the lines of its service, unless they lie outside the namespaces', async () => {
  const server = await startLoki();
  server.add({ service_name: 'billing', namespace: 'finance' }, ago(1), 'invoice failed');
  const inquiry = { subject: { cluster: 'default' }, alerts: [alertOf({ labels: { job: 'billing' } })] };
  expect((await gather(server, inquiry)).texts).toEqual(['invoice failed']);
  expect((await gather(server, { ...inquiry, namespaces: ['shop'] })).texts).toBeUndefined();
});

test('a metric query gives series', async () => {
  const server = await startLoki();
  for (const minutes of [1, 2, 3]) server.add({ namespace: 'shop' }, ago(minutes), 'line');
  const { loki } = clientsFor({ loki: { url: server.url } });
  const { series } = await loki.query('sum(count_over_time({namespace="shop"}[10m]))', {
    from: ago(5),
    to: ago(0),
  });
  expect(series[0].points.at(-1)[1]).toBe(3);
});

test('sends a bearer token', async () => {
  const server = await startLoki({ authorization: 'Bearer right-token' });
  server.add({ namespace: 'shop', pod: 'api-0' }, ago(1), 'mine');
  const read = (TOKEN) => gather(server, { loki: { tokenEnv: 'TOKEN' } }, { TOKEN });
  expect((await read('right-token')).texts).toEqual(['mine']);
  expect((await read('wrong-token')).gaps[0].reason).toContain('HTTP 401');
});
