import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { baseSettings, breakByRollout, startGreenlight } from '../support/app.ts';
import { answer, calls, startModel } from '../support/openai.ts';
import { readable, waitForEphemeral, waitForMessage, waitForModal } from '../support/slack.ts';
import { firing } from '../support/webhook.ts';

const scaleTo = (replicas, namespace, name) => ({
  fix: {
    action: 'scale',
    target: { kind: 'Deployment', namespace, name },
    params: [{ name: 'replicas', value: replicas }],
  },
});
const promptOf = (request) => request.messages.map(({ content }) => content).join('\n');

/** `responder` may ask about `shop` alone. */
const confined = (slack) => ({
  access: [
    ...baseSettings(slack).access,
    { role: 'responder', who: [slack.users.responder.id], namespaces: ['shop'] },
  ],
});

async function openIncident(options, settled = '[Approve]') {
  const greenlight = await startGreenlight(options);
  const { slack, cluster, send } = greenlight;
  breakByRollout(cluster);
  cluster.apply(deployment('shop/cart'));
  cluster.apply(deployment('payments/ledger', { image: 'ledger:confidential' }));
  await send(firing());
  await waitForMessage(slack, settled);
  return { ...greenlight, root: slack.roots()[0] };
}

test('a follow-up has its incident and the earlier answers as context, and shows progress and evidence', async () => {
  const model = await startModel();
  const { slack, root } = await openIncident({ env: model.env }, 'AI triage by');
  const { responder } = slack.users;
  let release;
  const held = new Promise((resolve) => (release = resolve));
  model.script(
    calls(['rollout_history', { kind: 'Deployment', namespace: 'shop', name: 'checkout' }]),
    async () => {
      await held;
      return answer('The image changed. <!channel>');
    },
  );

  const event = await slack.mention(responder, 'what changed? password=hunter2hunter2', root.ts);
  const progress = await waitForMessage(slack, 'Reading more with');
  await slack.redeliver(event);
  release();
  const reply = await waitForMessage(slack, /The image changed[^]*test-model, [\d,]+ tokens/);
  expect(reply.ts).toBe(progress.ts);
  expect(promptOf(model.requests.at(-1))).toMatch(
    /checkout:crash[^]*Roll back shop\/checkout[^]*Question: what changed\?/,
  );
  expect(JSON.stringify(model.requests)).not.toContain('hunter2');
  expect(slack.pings()).not.toContain('channel');

  await slack.mention(responder, 'and who is affected?', root.ts);
  await waitForMessage(slack, 'The test model answers.');
  expect(promptOf(model.requests.at(-1))).toContain('You said: The image changed.');
  expect(slack.replies(root).filter((message) => readable(message).includes('AI answer by'))).toHaveLength(2);

  await slack.click(responder, reply, 'Evidence');
  await waitForModal(slack, responder, /e1[^]*kubectl/);
});

test('questions spend the storm token, and fall back on the rules when it is gone or the model fails', async () => {
  const model = await startModel();
  const settings = { storms: { model: { burst: 2, refill: '1h' } } };
  const { slack, root } = await openIncident({ env: model.env, settings }, 'AI triage by');
  model.script({ status: 401, body: { error: { message: 'The key was revoked' } } });
  await slack.mention(slack.users.responder, 'why?', root.ts);
  await waitForMessage(slack, /No answer to the question[^]*revoked[^]*just now finds/);

  const asked = model.requests.length;
  await slack.mention(slack.users.responder, 'but why?', root.ts);
  await waitForMessage(slack, /No answer to the question[^]*too many investigations/);
  expect(model.requests).toHaveLength(asked);
});

test('the model reads and proposes for a person only where that person may', async () => {
  const model = await startModel();
  const { slack, cluster, root } = await openIncident({ env: model.env, settings: confined }, 'AI triage by');
  const { responder, admin, outsider } = slack.users;
  const readLedger = calls(['get', { kind: 'Deployment', namespace: 'payments', name: 'ledger' }]);

  model.script(readLedger, answer('Confined.', scaleTo(0, 'payments', 'ledger')));
  await slack.mention(responder, 'look at the ledger of payments and stop it', root.ts);
  await waitForMessage(slack, 'Confined.');
  expect(JSON.stringify(model.requests)).not.toContain('ledger:confidential');

  model.script(readLedger, answer('Read it.'));
  await slack.mention(admin, 'look at the ledger of payments', root.ts);
  await waitForMessage(slack, 'Read it.');
  expect(promptOf(model.requests.at(-1))).toContain('ledger:confidential');

  model.script(answer('More replicas may help.', scaleTo(4, 'shop', 'checkout')));
  await slack.mention(responder, 'give it four replicas', root.ts);
  await waitForMessage(slack, /Scale shop\/checkout to 4[^]*\[Approve\]/);

  model.script(answer('It has one.', scaleTo(3, 'shop', 'cart')));
  await slack.command(responder, '/triage give cart three replicas');
  await waitForMessage(slack, /Scale shop\/cart to 3[^]*\[Approve\]/);

  const asked = model.requests.length;
  await slack.mention(outsider, 'what is going on?', root.ts);
  await waitForEphemeral(slack, outsider, 'Only members of this workspace');
  expect(model.requests).toHaveLength(asked);
  expect(slack.messages().filter((message) => /Scale payments/.test(readable(message)))).toEqual([]);
  expect(cluster.writes()).toEqual([]);
});

test('with no model, an order becomes a proposal and a question gets a fresh check', async () => {
  const { slack, cluster, root } = await openIncident({ settings: confined });
  const { responder, admin } = slack.users;
  const say = (words, user = responder) => slack.mention(user, words, root.ts);

  await say('please restart it');
  await waitForMessage(slack, /Restart shop\/checkout[^]*\[Approve\]/);
  await say('scale crat to 3');
  await waitForMessage(slack, /Not proposed[^]*Did you mean shop\/cart\?/);
  await say('restart payments/ledger');
  await waitForMessage(slack, /Not proposed: “payments\/ledger” is not one workload that you may read/);
  await say('restart ledger', admin);
  await waitForMessage(slack, /Not proposed: .*allow/);
  await say('is cart healthy?');
  await waitForMessage(
    slack,
    /No answer to the question itself:\* no model is configured[^]*shop\/cart just now/,
  );

  await slack.command(responder, '/triage scale cart to 3');
  const card = await waitForMessage(slack, /Scale shop\/cart to 3[^]*\[Approve\]/);
  expect(card.thread_ts).not.toBe(root.ts);
  expect(cluster.writes()).toEqual([]);
});

test("free text finds the subject, and the time in the asker's zone", async () => {
  const model = await startModel();
  const { slack, cluster } = await startGreenlight({ env: model.env });
  breakByRollout(cluster);
  const threeHoursAgo = new Date(Date.now() - 3 * 3_600_000);
  const inTokyo = threeHoursAgo
    .toLocaleTimeString('en-US', { timeZone: 'Asia/Tokyo', timeStyle: 'short' })
    .replace(/\s/, '');

  await slack.command(slack.users.responder, `/triage checkout is returning 500s since ${inTokyo}`);
  await waitForMessage(slack, /The test model agrees[^]*Read as trouble since/);
  expect(readable(slack.roots()[0])).toMatch(/Triage of shop\/checkout[^]*returning 500s/);
  expect(promptOf(model.requests[0])).toMatch(/began 3 h ago[^]*Question: checkout is returning 500s/);
});

test('with no model, free text finds a workload, suggests near ones and says what it cannot answer', async () => {
  const { slack, cluster } = await startGreenlight({ settings: confined });
  const { responder, admin } = slack.users;
  breakByRollout(cluster);
  for (const path of ['shop/api', 'payments/api', 'payments/ledger']) cluster.apply(deployment(path));

  await slack.command(responder, '/triage is chekout down?');
  await waitForEphemeral(slack, responder, 'Did you mean `shop/checkout`?');
  await slack.command(admin, '/triage the api is slow');
  await waitForEphemeral(slack, admin, /several namespaces.*payments\/api/);
  await slack.mention(responder, 'what about the ledger?');
  expect(readable(await waitForEphemeral(slack, responder, 'that you may read'))).not.toContain('payments');
  await slack.command(responder, '/triage payments');
  await waitForEphemeral(slack, responder, 'responder role for namespace payments');
  expect(slack.messages().filter(({ user }) => user === slack.bot.userId)).toEqual([]);

  const event = await slack.mention(responder, 'why is checkout failing?');
  const reply = await waitForMessage(
    slack,
    /Likely cause[^]*Next steps[^]*cannot answer the question itself/,
  );
  expect(reply.thread_ts).toBe(slack.roots().at(-1).ts);
  await slack.redeliver(event);
  await slack.mention(responder, 'still?', reply.thread_ts);
  await waitForMessage(slack, 'A check of shop/checkout just now');

  await slack.command(responder, '/triage shop/chekout');
  await waitForMessage(slack, /Not found:.*did you mean checkout/);
  await expect.poll(() => readable(slack.roots().at(-1))).toMatch(/Not found:.*did you mean checkout/);
  expect(slack.messages().filter((message) => readable(message).includes('A check of'))).toHaveLength(1);
});

test('a triage proposes a fix outside the namespace only for an asker who may propose there', async () => {
  const settings = (slack) => ({ ...confined(slack), allow: [{ actions: ['uncordon'] }] });
  const { slack, cluster, redis } = await startGreenlight({ settings });
  for (const { metadata } of cluster.list('Node'))
    cluster.edit('Node', metadata.name, (node) => void (node.spec = { ...node.spec, unschedulable: true }));
  cluster.apply(deployment('shop/cart'));

  for (const [index, person] of [slack.users.responder, slack.users.admin].entries()) {
    await slack.command(person, '/triage shop/cart');
    await expect.poll(() => redis.get(`gl:history:memo:${index + 1}`)).toContain('scheduling.cordoned');
  }
  await waitForMessage(slack, /Uncordon[^]*\[Approve\]/);
  expect(await redis.keys('gl:proposals:incident:*')).toEqual(['gl:proposals:incident:2']);
});
