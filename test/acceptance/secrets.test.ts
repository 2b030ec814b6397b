import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createLogger } from '../../src/platform/log.ts';
import { deployment, event } from '../../src/sandbox/kubernetes/builders.ts';
import { startGreenlight } from '../support/app.ts';
import { answer, calls, startModel, verdict } from '../support/openai.ts';
import { waitForHome, waitForMessage, waitForModal } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

/** Every planted secret has this mark, followed by where it was planted, so that a leak names its source. */
const MARK = 'Zq7xw2Lk9';
const secret = (place) => `${MARK}${place}`;
/** Longer than any excerpt, so that it leaks if text is cut before it is redacted. */
const longSecret = (place) => secret(place).padEnd(700, 'x7');
const leaksIn = (text) => [...new Set(text.match(new RegExp(`.{0,60}${MARK}\\w{0,20}`, 'gi')))];

/** A workload whose last rollout changed its credentials, and which now crashes while printing them. */
function plantInCluster(cluster) {
  const workload = (image, age) =>
    deployment('shop/checkout', {
      image,
      spec: { strategy: { type: 'Recreate' } },
      metadata: { annotations: { 'example.com/api-token': secret(`Annotation${age}`) } },
      container: {
        args: ['--db-password', secret(`Flag${age}`)],
        env: [
          { name: 'DB_PASSWORD', value: `two words ${secret(`Variable${age}`)}` },
          {
            name: 'DATABASE_URL',
            value: `postgres://app:${longSecret(`Dsn${age}`)}@orders-db.shop.svc:5432/orders`,
          },
          { name: 'BILLING_URL', value: `http://billing.shop:8080/v1?api_key=${secret(`Query${age}`)}` },
        ],
        readinessProbe: {
          httpGet: {
            port: 8080,
            path: `/ready?token=${secret(`ProbePath${age}`)}`,
            httpHeaders: [{ name: 'Authorization', value: `Bearer ${secret(`ProbeHeader${age}`)}` }],
          },
        },
        envFrom: [{ configMapRef: { name: 'checkout' } }],
      },
    });
  const data = {
    SIGNING_KEY: secret('ConfigKey'),
    'app.yaml': `cache:\n  password: ${secret('ConfigFile')}\n`,
  };
  cluster.ago(3_600_000, () =>
    cluster.apply(
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { namespace: 'shop', name: 'checkout' }, data },
      workload('checkout:1', 'Old'),
    ),
  );
  cluster.apply(workload('checkout:crash', 'New'));

  const [pod] = cluster.list('Pod', 'shop');
  const log = [
    JSON.stringify({ level: 'error', msg: 'login refused', password: secret('JsonLog') }),
    `level=error msg="call failed" authorization="Bearer ${secret('Logfmt')}"`,
    `ERROR cannot reach amqp://app:${longSecret('LongLog')}@queue/orders`,
    'ERROR cannot load the key:',
    '-----BEGIN PRIVATE KEY-----',
    secret('PrivateKey').padEnd(64, 'A'),
    `${secret('PrivateKeyEnd')}==`,
    '-----END PRIVATE KEY-----',
    `panic: cannot connect to postgres://app:${secret('Panic')}@orders-db:5432/orders`,
  ];
  cluster.setLog(`shop/${pod.metadata.name}`, 'checkout', { current: log, previous: log });
  cluster.apply(
    event(pod, {
      reason: 'Unhealthy',
      message: `Readiness probe failed: Get "http://10.0.0.7/?token=${secret('Event')}": EOF`,
    }),
  );
  cluster.apply(
    event(pod, {
      reason: 'FailedPostStartHook',
      message: `cannot fetch https://ci:${longSecret('LongEvent')}@git.example/hook`,
    }),
  );
  return pod.metadata.name;
}

const alert = firing('shop/checkout', {
  labels: { api_key: secret('Label'), instance: `https://probe:${longSecret('LabelUrl')}@checkout.example` },
  annotations: {
    summary: `Checkout fails with password=${secret('Summary')}`,
    description: `Cookie: sid=${secret('Description')}\nSee https://me:${longSecret('LongDescription')}@wiki.example`,
    runbook_url: `https://wiki.example/checkout?access_token=${secret('RunbookUrl')}`,
  },
  generatorURL: `https://viewer:${secret('GeneratorUser')}@prometheus.example/graph?g0.expr=up+%3D%3D+0&token=${secret('GeneratorQuery')}`,
});

/** Stands where Prometheus and Loki should be, and puts a credential in each of its errors. */
async function startLeakyProxy() {
  const server = createServer((_, response) =>
    response.writeHead(502).end(`upstream https://reader:${longSecret('ToolError')}@metrics.example is down`),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** The append-only file has every value that was ever written, also those that are gone again. */
async function everWrittenTo(redis) {
  const [, folder] = await redis.config('GET', 'dir');
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.aof'));
  return files.map((name) => readFileSync(join(folder, name), 'utf8')).join('\n');
}

test('planted secrets reach no model request, Slack call, Redis value or log line', async () => {
  const [model, proxy] = await Promise.all([startModel(), startLeakyProxy()]);
  const lines = [];
  const { slack, cluster, redis, send } = await startGreenlight({
    settings: { model: { depth: 'full' } },
    env: { ...model.env, PROMETHEUS_URL: proxy, LOKI_URL: proxy },
    log: createLogger('trace', { write: (line) => lines.push(line) }),
  });
  const pod = plantInCluster(cluster);
  const checkout = { kind: 'Deployment', name: 'checkout' };
  model.script(
    calls(
      ['get', checkout],
      ['get', { kind: 'ConfigMap', name: 'checkout' }],
      ['rollout_history', checkout],
      ['events', {}],
    ),
    calls(
      ['logs', { pod, previous: true }],
      ['promql', { query: 'up' }],
      ['logql', { query: '{app="checkout"}' }],
    ),
    verdict({ summary: `The model repeats password=${secret('ModelAnswer')}` }),
    {
      status: 500,
      headers: { 'retry-after': '0.01' },
      body: { error: { message: `lost token=${secret('ModelError')}` } },
    },
    answer('The follow-up is answered.'),
  );

  expect((await send(alert)).status).toBe(202);
  const reply = await waitForMessage(slack, 'The model repeats password=[redacted]');
  const { responder, approver } = slack.users;
  await slack.mention(responder, `is password=${secret('Question')} right?`, reply.thread_ts);
  await waitForMessage(slack, 'The follow-up is answered.');
  await slack.click(responder, reply, 'Evidence');
  await waitForModal(slack, responder, 'SIGNING_KEY');
  await slack.click(approver, reply, 'Wrong');
  await waitForModal(slack, approver);
  await slack.submit(approver, { correction: `It needed token=${secret('Correction')}` });
  await waitForMessage(slack, 'It needed token=[redacted]');

  // The rollback has to write the old secrets back, without storing them.
  await slack.click(approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await waitForMessage(slack, '[Undo]');
  expect(JSON.stringify(cluster.get('Deployment', 'shop/checkout'))).toContain(secret('VariableOld'));
  await send(resolved(alert));
  await slack.click(responder, await waitForMessage(slack, '[Write postmortem]'), 'Write postmortem');
  await expect
    .poll(() => slack.files().map(({ name }) => name))
    .toContainEqual(expect.stringMatching(/\.md$/));

  await slack.command(responder, `/triage checkout refuses password=${secret('Command')}`);
  await waitForMessage(slack, /The test model (agrees|answers)|found no cause in the evidence/);
  await slack.openHome(responder);
  await waitForHome(slack, responder, 'metrics.example is down');

  const outlets = {
    model: JSON.stringify(model.requests),
    slack: JSON.stringify([slack.calls, slack.files().map(({ bytes }) => String(bytes))]),
    redis: await everWrittenTo(redis),
    log: lines.join(''),
  };
  for (const [name, text] of Object.entries(outlets)) {
    expect.soft(leaksIn(text), name).toEqual([]);
    expect.soft(text, `what carried the secrets reached ${name}`).toContain('[redacted]');
  }
  for (const kept of [
    'orders-db.shop.svc:5432',
    'cannot connect to postgres',
    'SIGNING_KEY',
    'metrics.example is down',
  ]) {
    expect.soft(outlets.model).toContain(kept);
  }
});
