import { createHmac } from 'node:crypto';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '../../src/alerts/limits.ts';
import { registerWebhooks } from '../../src/alerts/webhooks.ts';
import { parseConfig } from '../../src/config/config.ts';
import { createLogger } from '../../src/platform/log.ts';
import { datadogEvent, notification, pagerDutyEvent, promAlert } from './payloads.ts';

const VARIABLES = {
  WEBHOOK_TOKEN: 'hook-new-5521, hook-old-5521',
  GRAFANA_WEBHOOK_SECRET: 'grafana-key-5521',
  PAGERDUTY_WEBHOOK_SECRET: 'pager-key-5521',
  EU_TOKEN: 'hook-eu-5521',
};
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const hmac = (key, text) => createHmac('sha256', key).update(text).digest('hex');
const good = JSON.stringify(notification(promAlert()));

async function startWebhooks({ file = {}, variables = VARIABLES, store = undefined } = {}) {
  const stored = [];
  const logged = [];
  const server = Fastify({ forceCloseConnections: true });
  registerWebhooks(server, {
    config: parseConfig(file, variables),
    log: createLogger('info', { write: (line) => logged.push(JSON.parse(line).msg) }),
    store: store ?? (async (alerts) => void stored.push(...alerts)),
  });
  const url = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  async function post(path, payload, headers = bearer('hook-new-5521')) {
    const body = typeof payload === 'string' ? payload : JSON.stringify(payload);
    const response = await fetch(`${url}/webhooks/${path}`, { method: 'POST', headers, body });
    return { status: response.status, ...(await response.json()) };
  }
  return { post, stored, logged };
}

describe('credentials', () => {
  test('anything but a valid one gets 401, before the body is looked at', async () => {
    const { post, stored } = await startWebhooks();
    const wrong = [
      '',
      'Bearer',
      'Bearer hook-new-552',
      'hook-new-5521',
      'Basic !',
      'Bearer grafana-key-5521',
    ];
    for (const source of ['alertmanager', 'grafana', 'datadog', 'pagerduty', 'alertmanager/nowhere']) {
      for (const authorization of wrong) {
        expect((await post(source, '{broken', { authorization })).status, authorization).toBe(401);
      }
    }
    expect(stored).toEqual([]);
  });

  test('with none configured, nothing gets in', async () => {
    const { post } = await startWebhooks({ variables: { WEBHOOK_TOKEN: ' , ' } });
    expect((await post('alertmanager', good, { authorization: `Basic ${btoa('a:')}` })).status).toBe(401);
    expect((await post('grafana', good, { 'x-grafana-alerting-signature': hmac('', good) })).status).toBe(
      401,
    );
  });

  test('every listed token works, as a bearer token or a password, with any content type', async () => {
    const { post, stored } = await startWebhooks();
    const asCurl = { ...bearer('hook-old-5521'), 'content-type': 'application/x-www-form-urlencoded' };
    const basic = { authorization: `Basic ${btoa('dog:hook-new-5521')}`, 'content-type': 'application/json' };
    expect(await post('alertmanager', good, asCurl)).toMatchObject({ status: 202, accepted: 1 });
    expect((await post('datadog', datadogEvent('[Warn] A'), basic)).status).toBe(202);
    expect(stored.map(({ source }) => source)).toEqual(['alertmanager', 'datadog']);
  });

  test("Grafana's signature covers the body and a fresh time", async () => {
    const { post } = await startWebhooks();
    const now = Math.floor(Date.now() / 1000);
    const signed = (seconds, key = 'grafana-key-5521') => ({
      'x-grafana-alerting-signature': hmac(key, `${seconds}:${good}`),
      'x-grafana-alerting-timestamp': String(seconds),
    });
    const statusOf = async (headers, body = good, path = 'grafana') =>
      (await post(path, body, headers)).status;
    expect(await statusOf(signed(now))).toBe(202);
    expect(await statusOf({ 'x-grafana-alerting-signature': hmac('grafana-key-5521', good) })).toBe(202);
    expect(await statusOf(signed(now), `${good} `)).toBe(401);
    expect(await statusOf(signed(now), good, 'alertmanager')).toBe(401);
    expect(await statusOf(signed(now, 'pager-key-5521'))).toBe(401);
    for (const seconds of [now - 3600, now + 3600, 'soon']) expect(await statusOf(signed(seconds))).toBe(401);
    const old = signed(now - 3600)['x-grafana-alerting-signature'];
    expect(await statusOf({ 'x-grafana-alerting-signature': old })).toBe(401);
    expect(await statusOf({ ...signed(now), 'x-grafana-alerting-signature': old })).toBe(401);
  });

  test("any one of PagerDuty's signatures is enough, and its ping is answered", async () => {
    const { post, stored } = await startWebhooks();
    const send = (event, ...keys) => {
      const body = JSON.stringify(pagerDutyEvent(event));
      const header = ['v1=zz', ...keys.map((key) => `v1=${hmac(key, body)}`)].join(', ');
      return post('pagerduty', body, { 'x-pagerduty-signature': header });
    };
    expect((await send('incident.triggered', 'retired')).status).toBe(401);
    expect(await send('pagey.ping', 'pager-key-5521')).toMatchObject({
      status: 202,
      accepted: 0,
      ignored: 1,
    });
    expect((await send('incident.triggered', 'retired', 'pager-key-5521')).status).toBe(202);
    expect(stored).toHaveLength(1);
  });
});

describe('bodies', () => {
  test.each([
    ['empty', '', 400, 'not valid JSON'],
    ['broken', '{"alerts": [', 400, 'not valid JSON'],
    ['misshapen', '{"alerts": 5}', 400, 'alerts: expected array'],
    ['only an odd alert', '{"alerts": [{"labels": 5}]}', 400, 'alerts[0]: labels'],
    ['too deep', '['.repeat(100_000), 400, 'nested more than 32'],
    ['too many objects', `[${'{},'.repeat(LIMITS.containers)}{}]`, 413, 'objects and arrays'],
    ['too many alerts', `[${'0,'.repeat(LIMITS.alerts)}0]`, 413, 'more than 10000'],
    ['too long', ' '.repeat(LIMITS.bodyBytes + 1), 413, 'larger than 10 MiB'],
  ])('one that is %s is refused with the reason', async (_, body, status, reason) => {
    const { post, stored, logged } = await startWebhooks();
    expect(await post('alertmanager', body)).toEqual({ status, error: expect.stringContaining(reason) });
    expect(logged).toEqual([expect.stringContaining(reason)]);
    expect(stored).toEqual([]);
  });

  test('broken JSON is not quoted back', async () => {
    const { post } = await startWebhooks();
    expect((await post('alertmanager', '{"password": hunter2}')).error).not.toContain('hunter2');
  });

  test('the answer and the log name an odd alert, and the rest are stored', async () => {
    const { post, stored, logged } = await startWebhooks();
    const odd = promAlert({ alertname: 'Odd' }, { startsAt: 'yesterday' });
    const reason = expect.stringContaining('alerts[0] (Odd): startsAt');
    const answer = await post('alertmanager', notification(odd, promAlert()));
    expect(answer).toEqual({ status: 202, accepted: 1, ignored: 0, rejected: 1, reasons: [reason] });
    expect(logged).toEqual([reason]);
    expect(stored).toHaveLength(1);
  });

  test('a failure to store is 503, which senders retry', async () => {
    const { post } = await startWebhooks({ store: () => Promise.reject(new Error('Redis is down')) });
    expect(await post('alertmanager', good)).toEqual({
      status: 503,
      error: expect.stringContaining('Redis is down'),
    });
  });

  test('a broken sender cannot flood the log', async () => {
    const { post, logged } = await startWebhooks();
    for (let count = 0; count < 60; count++) await post('alertmanager', good, {});
    expect(logged.length).toBeLessThanOrEqual(40);
  });
});

describe('clusters', () => {
  const file = { clusters: [{ name: 'eu', webhookTokenEnv: 'EU_TOKEN' }, { name: 'us' }] };

  test.each([
    ['hook-new-5521', '/us', undefined, 202, 'us'],
    ['hook-new-5521', '', 'us', 202, 'us'],
    ['hook-new-5521', '/us', 'prod-east-1', 202, 'us'],
    ['hook-new-5521', '/us', 'eu', 400],
    ['hook-new-5521', '', undefined, 400],
    ['hook-new-5521', '', 'asia', 400],
    ['hook-new-5521', '/asia', 'eu', 404],
    ['hook-eu-5521', '', undefined, 202, 'eu'],
    ['hook-eu-5521', '/eu', 'eu', 202, 'eu'],
    ['hook-eu-5521', '', 'asia', 400],
    ['hook-eu-5521', '', 'us', 401],
    ['hook-eu-5521', '/eu', 'us', 401],
    ['hook-eu-5521', '/us', undefined, 401],
  ])('%s at "%s" with label %s gets %i', async (token, route, cluster, status, placed = undefined) => {
    const { post, stored } = await startWebhooks({ file });
    expect((await post(`alertmanager${route}`, [promAlert({ cluster })], bearer(token))).status).toBe(status);
    expect(stored.map(({ subject }) => subject.cluster)).toEqual(placed ? [placed] : []);
  });

  test("a signature made with one cluster's token opens only that cluster", async () => {
    const { post } = await startWebhooks({ file });
    const headers = { 'x-grafana-alerting-signature': hmac('hook-eu-5521', good) };
    expect((await post('grafana/eu', good, headers)).status).toBe(202);
    expect((await post('grafana/us', good, headers)).status).toBe(401);
  });

  test('a test notification needs no cluster', async () => {
    const { post } = await startWebhooks({ file });
    expect(await post('datadog', datadogEvent('[Triggered] [TEST] A'))).toMatchObject({ accepted: 1 });
  });

  test('a single cluster takes any label, and keeps such alerts apart', async () => {
    const { post, stored } = await startWebhooks();
    await post('alertmanager', notification(promAlert({ cluster: 'a' }), promAlert({ cluster: 'b' })));
    expect(stored.map(({ subject }) => subject.cluster)).toEqual(['default', 'default']);
    expect(stored[0].fingerprint).not.toBe(stored[1].fingerprint);
    expect((await post('alertmanager/a', good)).status).toBe(404);
  });
});
