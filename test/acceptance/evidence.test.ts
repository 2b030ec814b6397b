import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { tempFolder } from '../support/redis.ts';
import { readable, waitForMessage } from '../support/slack.ts';
import { addRequests, linkTo, startLoki, startPrometheus, stepped } from '../support/telemetry.ts';
import { firing } from '../support/webhook.ts';

function runbooks(text) {
  const folder = tempFolder();
  writeFileSync(join(folder, 'own.md'), text);
  return [folder];
}

test("the thread has a chart and the runbook's caution, its actions bind, and no link is fetched", async () => {
  const [prometheus, loki, wiki] = await Promise.all([startPrometheus(), startLoki(), startLoki()]);
  prometheus.add('orders_waiting', { namespace: 'shop' }, stepped(2, 90));
  loki.fail(502);
  const runbook =
    '# Checkout\n## Meta\nscope: namespace=shop\nactions: restart\ncaution: Tell <!channel> support first\n## Steps\nAsk payments.';
  const { slack, cluster, send } = await startGreenlight({
    settings: { runbooks: runbooks(runbook), prometheus: { timeout: '60s' } },
    env: { PROMETHEUS_URL: prometheus.url, LOKI_URL: loki.url },
  });
  breakByRollout(cluster);
  const generatorURL = linkTo('orders_waiting > 50').replace('http://prometheus.example', wiki.url);
  await send(firing('shop/checkout', { generatorURL, annotations: { runbook_url: `${wiki.url}/checkout` } }));

  const reply = await waitForMessage(slack, /Likely cause[^]*Caution:\* Tell <!channel> support first/);
  expect(JSON.stringify(reply.blocks)).toContain('&lt;!channel&gt;');
  // With Loki down, the panic comes from the pod's own log.
  expect(readable(reply)).toMatch(/assignment to entry in nil map[^]*loki[^]*502/i);
  await waitForMessage(slack, /runbook does not list rollback/i);
  await expect.poll(() => slack.messages().flatMap(({ files = [] }) => files)).toHaveLength(1);
  expect(slack.messages().map(readable).join()).not.toContain('[Approve]');
  expect(JSON.stringify(slack.roots()[0].blocks)).toContain(`<${wiki.url}/checkout|`);
  expect(wiki.calls).toEqual([]);
});

test('an alert about something outside Kubernetes gets metrics, logs and a runbook', async () => {
  const [prometheus, loki] = await Promise.all([startPrometheus(), startLoki()]);
  addRequests(prometheus, { job: 'billing' }, { failures: [0, 8] });
  loki.add({ job: 'billing' }, Date.now() - 5000, 'ERROR the ledger is locked');
  const { slack, send, redis } = await startGreenlight({
    settings: {
      runbooks: runbooks('# Billing errors\nUnlock the ledger.'),
      prometheus: { timeout: '60s' },
      loki: { timeout: '60s' },
    },
    env: { PROMETHEUS_URL: prometheus.url, LOKI_URL: loki.url },
  });
  await send({ ...firing(), labels: { alertname: 'BillingErrors', job: 'billing' } });
  const text = readable(await waitForMessage(slack, 'Unlock the ledger'));
  expect(text).toContain('Error rate of billing rose from 0% to 40%');
  expect(await redis.hget('gl:incident:1:entries', 'triage:1')).toContain('the ledger is locked');
});
