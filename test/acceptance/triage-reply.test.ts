import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { startModel, verdict } from '../support/openai.ts';
import { tempFolder } from '../support/redis.ts';
import { readable, waitForEphemeral, waitForMessage, waitForModal } from '../support/slack.ts';
import { firing } from '../support/webhook.ts';

async function startFailingServer() {
  const server = createServer((_, response) => response.writeHead(403, { connection: 'close' }).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test('the reply reads from cause to next steps, with both views when the model disagrees', async () => {
  const model = await startModel();
  const runbook = join(tempFolder(), 'checkout.md');
  writeFileSync(
    runbook,
    '---\nalerts: [ReplicasMissing]\ncaution: Payments may be in flight.\n---\n# Checkout\nAsk first.',
  );
  model.script(verdict({ code: 'container.oom', summary: 'It runs out of memory.', confidence: 'medium' }));
  const env = { ...model.env, PROMETHEUS_URL: await startFailingServer() };
  const { slack, cluster, send } = await startGreenlight({ env, settings: { runbooks: [runbook] } });
  const { responder, outsider } = slack.users;
  breakByRollout(cluster);
  await send(firing());

  const reply = await waitForMessage(slack, 'test-model');
  expect(readable(reply)).toMatch(
    /Likely cause\* \(high confidence\)[^]*Caution:\* Payments may be in flight[^]*The model disagrees\* \(medium confidence\)\nIt runs out of memory[^]*Evidence[^]*Blast radius[^]*Urgency[^]*Next steps[^]*Runbook: Checkout\*\nAsk first[^]*Not checked: prometheus[^]*test-model, [\d,]+ tokens, [\d.]+ m?s/,
  );

  await slack.click(outsider, reply, 'Evidence');
  await waitForEphemeral(slack, outsider, 'Only members of this workspace');
  expect(slack.modal(outsider)).toBeUndefined();
  await slack.click(responder, reply, 'Evidence');
  await waitForModal(
    slack,
    responder,
    /Not checked[^]*kubectl -n shop logs[^]*assignment to entry in nil map/,
  );
});

test("when the model fails, the rules' diagnosis stays and the reply says why; Wrong warns on its card", async () => {
  const model = await startModel();
  model.always({
    status: 429,
    body: { error: { code: 'insufficient_quota', message: 'You exceeded your current quota' } },
  });
  const { slack, cluster, send } = await startGreenlight({ env: model.env });
  breakByRollout(cluster);
  await send(firing());
  const reply = await waitForMessage(slack, 'No AI triage');
  expect(readable(reply)).toMatch(/Likely cause[^]*nil map[^]*Rule-based diagnosis[^]*quota/);
  expect(readable(reply).match(/revision 2,|Revision 2 of/g)).toHaveLength(1);
  await waitForMessage(slack, '[Approve]');

  await slack.click(slack.users.responder, reply, 'Wrong');
  await waitForMessage(slack, /behind this fix was marked wrong[^]*\[Approve\]/);
  await expect.poll(() => readable(slack.roots()[0])).not.toContain('Likely cause');
});

test('later alerts share one follow-up, and incidents with one cause link to each other', async () => {
  const model = await startModel();
  const { slack, cluster, send } = await startGreenlight({
    env: model.env,
    settings: { storms: { debounce: '100ms' } },
  });
  breakByRollout(cluster);
  await send(firing());
  await waitForMessage(slack, 'AI triage by');
  for (const alertname of ['Errors', 'Latency'])
    await send(firing('shop/checkout', { labels: { alertname } }));
  await waitForMessage(slack, '2 more alerts since the triage');
  expect(slack.messages().filter((message) => readable(message).includes('since the triage'))).toHaveLength(
    1,
  );
  expect(model.requests).toHaveLength(1);

  await send(firing('shop', { labels: { alertname: 'OrdersDropped' } }));
  await waitForMessage(slack, /Same cause: OrdersDropped/);
  await waitForMessage(slack, /Same cause: shop\/checkout/);
  expect(slack.messages().filter((message) => readable(message).includes('Seen 2 times'))).toEqual([]);
});
