import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { startAlerting } from '../../../src/sandbox/alerting/index.ts';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../../support/cluster.ts';

async function setUp(statuses = []) {
  const received = [];
  const receiver = Fastify({ forceCloseConnections: true }).post('/', ({ headers, body }, reply) => {
    received.push({ authorization: headers.authorization, ...body });
    return reply.code(statuses.shift() ?? 202).send();
  });
  const webhookUrl = await receiver.listen({ host: '127.0.0.1', port: 0 });
  const cluster = await startCluster();
  const alerting = await startAlerting({ cluster, webhookUrl, token: 'secret', intervalMs: 5 });
  onTestFinished(() => alerting.stop().then(() => receiver.close()));
  const silence = (body) =>
    fetch(`${alerting.url}/api/v2/silences`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({
        matchers: [{ name: 'container', value: 'qu.*', isRegex: true }],
        startsAt: new Date().toISOString(),
        endsAt: new Date(Date.now() + 3_600_000).toISOString(),
        createdBy: 'test',
        comment: 'known',
        ...body,
      }),
    });
  return { cluster, alerting, received, silence };
}

test('tells of a crash loop, again after a 503, and of its end', async () => {
  const { cluster, received } = await setUp([503]);
  cluster.apply(deployment('shop/web', { image: 'web:crash' }));
  await expect.poll(() => received.length).toBe(2);
  cluster.apply(deployment('shop/web'));
  await expect.poll(() => received.length).toBe(3);

  const [, firing, resolved] = received;
  expect(firing).toMatchObject({ version: '4', status: 'firing', authorization: 'Bearer secret' });
  expect(firing.commonLabels).toMatchObject({
    alertname: 'KubePodCrashLooping',
    namespace: 'shop',
    container: 'web',
  });
  expect(new URL(firing.alerts[0].generatorURL).searchParams.get('g0.expr')).toContain('CrashLoopBackOff');
  const { fingerprint, startsAt } = firing.alerts[0];
  expect(resolved).toMatchObject({
    status: 'resolved',
    alerts: [{ status: 'resolved', fingerprint, startsAt }],
  });
});

test('a silence holds back what it matches until it is expired', async () => {
  const { cluster, alerting, received, silence } = await setUp();
  const { silenceID } = await (await silence({})).json();
  const told = () => received.at(-1)?.alerts.map(({ labels }) => labels.container);

  cluster.apply(
    deployment('shop/quiet', { image: 'a:crash' }),
    deployment('shop/loud', { image: 'b:crash' }),
  );
  await expect.poll(told).toEqual(['loud']);
  await fetch(`${alerting.url}/api/v2/silence/${silenceID}`, { method: 'DELETE' });
  await expect.poll(told).toEqual(['quiet', 'loud']);
});

test.each([
  [422, { matchers: [] }],
  [422, { matchers: [{ name: 'a', value: 'b' }] }],
  [422, { createdBy: undefined }],
  [400, { endsAt: '2001-01-01T00:00:00Z' }],
  [400, { matchers: [{ name: 'a', value: '.*', isRegex: true }] }],
  [400, { matchers: [{ name: 'a', value: '(', isRegex: true }] }],
])('answers %i to a silence with %j', async (status, body) => {
  const { alerting, silence } = await setUp();
  expect((await silence(body)).status).toBe(status);
  expect(alerting.silences()).toEqual([]);
});
