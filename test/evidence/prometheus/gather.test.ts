import { expect, test } from 'vitest';
import { chartFor } from '../../../src/evidence/chart/choose.ts';
import { createLedger } from '../../../src/evidence/evidence.ts';
import { gatherMetrics } from '../../../src/evidence/prometheus/gather.ts';
import {
  addRequests,
  alertOf,
  clientsFor,
  linkTo,
  MINUTE,
  startPrometheus,
  stepped,
} from '../../support/telemetry.ts';

const api = { cluster: 'default', namespace: 'shop', name: 'api' };

async function gather(server, { subject = api, alerts = [], prometheus = {}, ...file } = {}, variables = {}) {
  const client = clientsFor(
    { ...file, prometheus: { url: server.url, timeout: '30s', ...prometheus } },
    variables,
  );
  const ledger = createLedger();
  const metrics = await gatherMetrics(client.prometheus, { subject, alerts }, ledger);
  return { metrics, ...ledger, said: ledger.evidence.map(({ summary }) => summary).join('\n') };
}

test('an empty Prometheus gives no evidence, no gap and no chart', async () => {
  const { metrics, evidence, gaps } = await gather(await startPrometheus());
  expect([evidence, gaps]).toEqual([[], []]);
  expect(chartFor(metrics, { causes: [], changes: [], evidence })).toBeUndefined();
});

test.each([
  ['hang', '200ms', 'timed out after 200 ms'],
  [502, '30s', 'HTTP 502'],
])('a Prometheus that fails with %s is one named gap', async (how, timeout, reason) => {
  const server = await startPrometheus();
  server.fail(how);
  const { gaps } = await gather(server, {
    prometheus: { timeout },
    alerts: [alertOf({ url: linkTo('lag > 1') })],
  });
  expect(gaps).toEqual([{ source: 'prometheus', reason }]);
});

test('reaches a tenant below a path, with a token', async () => {
  const server = await startPrometheus({ prefix: '/prometheus', authorization: 'Bearer s3' });
  const prometheus = { tenant: 'team-a', tokenEnv: 'TOKEN' };
  expect((await gather(server, { prometheus }, { TOKEN: 's3' })).gaps).toEqual([]);
  expect(server.calls[0].headers['x-scope-orgid']).toBe('team-a');
  expect((await gather(server, { prometheus }, { TOKEN: 'no' })).gaps[0].reason).toContain('401');
});

test("charts the alert's own series, with its threshold, the alert and the rollout", async () => {
  const server = await startPrometheus();
  server.add('lag', { namespace: 'shop', queue: 'mail' }, stepped(900));
  server.add('lag', { namespace: 'shop', queue: 'orders' }, stepped(4, 120));
  const [startsAt, at] = [Date.now() - 5 * MINUTE, Date.now() - 11 * MINUTE];
  const labels = { namespace: 'shop', queue: 'orders', severity: 'page' };
  const { metrics, evidence } = await gather(server, {
    alerts: [alertOf({ name: 'QueueLags', url: linkTo('lag > 30'), labels, startsAt })],
  });
  expect(evidence).toMatchObject([
    { query: 'lag', summary: expect.stringMatching(/QueueLags rose from 4 to 120 at .* \(threshold 30\)/) },
  ]);

  const changes = [at, at - 600 * MINUTE].map((time) => ({ object: api, revision: 7, at: time }));
  const chart = chartFor(metrics, { causes: [], changes, evidence });
  expect(chart).toMatchObject({ threshold: 30, alertAt: startsAt, rollouts: [{ at, label: 'api rev 7' }] });
  expect([chart.lines[0].points[0][1], chart.lines[0].points.at(-1)[1]]).toEqual([4, 120]);
});

test('an expression that is not PromQL is a gap and is never sent', async () => {
  const server = await startPrometheus();
  const { gaps } = await gather(server, { alerts: [alertOf({ url: linkTo('planted) or (x') })] });
  expect(gaps[0].reason).toContain('syntax error');
  expect(server.calls.map(({ body }) => body).join()).not.toContain('planted');
});

test("an alert's expression reads neither another namespace nor another cluster", async () => {
  const server = await startPrometheus();
  server.add('lag', { namespace: 'vault', cluster: 'eu' }, stepped(777));
  server.add('lag', { namespace: 'shop', cluster: 'us' }, stepped(50));
  server.add('lag', { namespace: 'shop', cluster: 'eu' }, stepped(3));
  const alerts = [alertOf({ url: linkTo('sum(lag) > 1') })];
  expect((await gather(server, { alerts })).said).toContain('steady at 830');
  const confined = { namespaces: ['shop'], prometheus: { match: { cluster: 'eu' } } };
  expect((await gather(server, { alerts, ...confined })).said).toContain('steady at 3 ');
});

test('a caller can narrow the readable namespaces, and cannot widen them', async () => {
  const server = await startPrometheus();
  for (const namespace of ['a', 'b', 'c']) server.add('up', { namespace }, stepped(1));
  const { prometheus } = clientsFor({ namespaces: ['a', 'b'], prometheus: { url: server.url } });
  expect(await prometheus.instant('up', { namespaces: ['b', 'c'] })).toMatchObject([
    { labels: { namespace: 'b' } },
  ]);
  await expect(prometheus.instant('up', { namespaces: ['c'] })).rejects.toThrow('no readable namespace');
});

test('says where trouble began', async () => {
  const server = await startPrometheus();
  addRequests(server, { namespace: 'shop', pod: 'api-0' }, { failures: [0, 5, 8] });
  addRequests(server, { namespace: 'shop', pod: 'store-0' }, { failures: [0, 10, 16] });
  addRequests(server, { namespace: 'shop', pod: 'mail-0' });
  addRequests(server, { namespace: 'other', pod: 'noisy-0' }, { failures: [0, 10, 25] });
  const { said } = await gather(server);
  expect(said).toMatch(/^Error rate of api rose from 0% to 25%/);
  expect(said).toMatch(/rose first in store at .*, then in api .*; no rise in 1 other service/);
  expect(said).toMatch(/Steady for api: latency 95 ms, traffic 20\/s/);
});

test('weighs pods by their traffic', async () => {
  const server = await startPrometheus();
  addRequests(server, { namespace: 'shop', pod: 'api-0' }, { traffic: 99 });
  addRequests(server, { namespace: 'shop', pod: 'api-1' }, { traffic: 1, failures: 1 });
  expect((await gather(server)).said).toContain('error rate 1%');
});

test('says when a series has ended, and does not pass it off as the present', async () => {
  const server = await startPrometheus();
  server.add('used', { namespace: 'shop', pod: 'api-0' }, (at) =>
    at < Date.now() - 10 * MINUTE ? 0.5 : undefined,
  );
  const { said } = await gather(server, { prometheus: { queries: { memory: 'used{$selector}' } } });
  expect(said).toMatch(/^Memory limit use of api was steady at 50%, and has no data since \d\d:\d\d UTC$/);
});

test("a query that Prometheus refuses costs only its own signal, and gives Prometheus's reason", async () => {
  const server = await startPrometheus();
  addRequests(server, { namespace: 'shop', pod: 'api-0' });
  const { said, gaps } = await gather(server, { prometheus: { queries: { errors: 'rate(x{$selector})' } } });
  expect(gaps[0].reason).toMatch(/^HTTP 400: parse error: expected a range vector/);
  expect(said).toContain('traffic 20/s');
});

test('an alert with no Kubernetes subject is looked up by its labels, which stay text', async () => {
  const server = await startPrometheus();
  const job = 'bill"} or up{a="$&';
  addRequests(server, { job }, { failures: [0, 10] });
  const { said, gaps } = await gather(server, {
    subject: { cluster: 'default' },
    alerts: [alertOf({ labels: { job } })],
  });
  expect(gaps).toEqual([]);
  expect(said).toContain(`Error rate of ${job} rose from 0% to 50%`);
});

test('the catalogue finds a service whose series carry no Kubernetes labels', async () => {
  const server = await startPrometheus();
  addRequests(server, { job: 'public-api' }, { failures: [0, 10] });
  expect((await gather(server)).said).toBe('');
  const services = [{ name: 'api', namespace: 'shop', labels: { job: 'public-api' } }];
  expect((await gather(server, { prometheus: { services } })).said).toContain('Error rate of api rose');
});

test("a healthy subject gets no chart of another's trouble, unless that is its cause", async () => {
  const server = await startPrometheus();
  addRequests(server, { namespace: 'shop', pod: 'api-0' });
  addRequests(server, { namespace: 'shop', pod: 'db-0' }, { failures: [0, 8] });
  const { metrics, evidence } = await gather(server);
  const causes = [{ code: 'container.crash', evidence: [], object: { ...api, name: 'db' } }];
  expect(chartFor(metrics, { causes: [], changes: [], evidence })).toBeUndefined();
  expect(chartFor(metrics, { causes, changes: [], evidence }).title).toBe('Error rate of db');
});
