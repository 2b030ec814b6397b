import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { startModel } from '../support/openai.ts';
import { readable, waitForEphemeral, waitForMessage } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

const imageOf = (cluster) =>
  cluster.get('Deployment', 'shop/checkout').spec.template.spec.containers[0].image;

test.each([
  ['Socket Mode', false],
  ['HTTP', true],
])('alert, thread, triage, approval, fix and resolution, over %s', async (_, http) => {
  const { slack, cluster, send } = await startGreenlight({ http });
  breakByRollout(cluster);
  expect((await send(firing())).status).toBe(202);

  const card = await waitForMessage(slack, '[Approve]');
  const [root] = slack.roots();
  const [triage] = slack.replies(root);
  expect(readable(root)).toContain('shop/checkout');
  expect(readable(triage)).toMatch(
    /Likely cause[^]*revision 2[^]*assignment to entry in nil map[^]*Next steps/,
  );
  expect(readable(card)).toContain('kubectl');
  expect(cluster.writes()).toEqual([]);

  await Promise.all(Array.from({ length: 20 }, () => slack.click(slack.users.approver, card, 'Approve')));
  await expect.poll(() => imageOf(cluster)).toBe('checkout:1');
  await send(resolved(firing()));
  await waitForMessage(slack, (message) => message.ts === root.ts && readable(message).includes('Resolved'));
  await waitForMessage(
    slack,
    (message) => message.ts === card.ts && /approved by @On-call approver/i.test(readable(message)),
  );

  expect(cluster.get('Deployment', 'shop/checkout').status.availableReplicas).toBe(2);
  expect(cluster.writes()).toHaveLength(1);
  expect(slack.roots()).toHaveLength(1);
  expect(slack.interactions.filter(({ acked }) => !acked)).toEqual([]);
});

test('the model improves the reply that the rules posted', async () => {
  const model = await startModel();
  const { slack, cluster, send } = await startGreenlight({ env: model.env });
  breakByRollout(cluster);
  await send(firing());
  const reply = await waitForMessage(slack, /The test model agrees[^]*Blast radius[^]*Urgency[^]*tokens/);
  expect(
    slack.replies(slack.roots()[0]).filter((message) => readable(message).includes('Likely cause')),
  ).toMatchObject([{ ts: reply.ts }]);
});

test('a resolution withdraws the approval, and firing again reopens the same thread', async () => {
  const { slack, cluster, send } = await startGreenlight({ settings: { storms: { debounce: '0s' } } });
  breakByRollout(cluster);
  await send(firing());
  const card = await waitForMessage(slack, '[Approve]');
  await send(resolved(firing()));
  await waitForMessage(slack, (message) => message.ts === card.ts && /withdrawn/i.test(readable(message)));
  await slack.click(slack.users.approver, card, 'Approve');
  await waitForEphemeral(slack, slack.users.approver);
  expect(cluster.writes()).toEqual([]);

  await send(firing('shop/checkout', { startsAt: new Date().toISOString() }));
  await waitForMessage(slack, 'Firing again');
  await waitForMessage(slack, '[Approve]');
  await expect.poll(() => readable(slack.roots()[0])).toContain('1 alert firing');
  expect(slack.roots()).toHaveLength(1);
});

test('later alerts update the root message and share one follow-up', async () => {
  const { slack, cluster, send } = await startGreenlight({ settings: { storms: { debounce: '200ms' } } });
  breakByRollout(cluster);
  await send(firing());
  await waitForMessage(slack, '[Approve]');
  for (const alertname of ['Errors', 'Latency', 'Restarts'])
    await send(firing('shop/checkout', { labels: { alertname } }));
  await waitForMessage(slack, '3 more alerts');
  await waitForMessage(slack, /Latency[^]*4 alerts firing/);
  expect(slack.messages()).toHaveLength(4);
});

test('buttons acknowledge and resolve, for members of the workspace only', async () => {
  const { slack, send } = await startGreenlight();
  const { outsider, responder } = slack.users;
  await send(firing());
  const root = await waitForMessage(slack, '[Acknowledge]');
  await slack.click(outsider, root, 'Resolve');
  await waitForEphemeral(slack, outsider, 'Only members of this workspace');
  await slack.click(responder, root, 'Acknowledge');
  await waitForMessage(slack, '@Responder is on it');
  await slack.click(responder, root, 'Resolve');
  expect((await waitForMessage(slack, '*Resolved* by @Responder')).ts).toBe(root.ts);
});

test('/triage diagnoses a workload or a namespace, and explains itself', async () => {
  const { slack, cluster } = await startGreenlight();
  const { responder } = slack.users;
  breakByRollout(cluster);
  await slack.command(responder, '/triage help');
  await waitForEphemeral(slack, responder, '/triage shop/checkout');
  expect(slack.roots()).toEqual([]);
  await slack.command(responder, '/triage shop/checkout');
  await waitForMessage(slack, /Triage of shop\/checkout[^]*Likely cause/);
  await slack.command(responder, '/triage shop', slack.channels.payments.id);
  const root = await waitForMessage(slack, /Triage of shop\*[^]*Likely cause.*checkout/);
  expect(root.channel).toBe(slack.channels.payments.id);
});
