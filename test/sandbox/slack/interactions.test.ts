import { App, HTTPReceiver } from '@slack/bolt';
import { expect, onTestFinished, test } from 'vitest';
import {
  readable,
  slackClient,
  startTestSlack,
  waitForEphemeral,
  waitForHome,
  waitForModal,
} from '../../support/slack.ts';

const plain = (text) => ({ type: 'plain_text', text });
const buttons = [
  { type: 'actions', elements: [{ type: 'button', text: plain('Go'), action_id: 'go', value: '7' }] },
];
const modal = {
  type: 'modal',
  callback_id: 'form',
  title: plain('Why?'),
  submit: plain('Send'),
  blocks: [
    {
      type: 'input',
      block_id: 'why',
      label: plain('Reason'),
      element: { type: 'plain_text_input', action_id: 'text' },
    },
  ],
};

async function connect(slack, mode = 'socket', signingSecret = slack.httpEnv.SLACK_SIGNING_SECRET) {
  const quiet = {
    debug() {},
    info() {},
    warn() {},
    error() {},
    setLevel() {},
    setName() {},
    getLevel: () => 'error',
  };
  const app = new App({
    token: slack.env.SLACK_BOT_TOKEN,
    clientOptions: { slackApiUrl: slack.env.SLACK_API_URL },
    logger: quiet,
    ...(mode === 'socket'
      ? { socketMode: true, appToken: slack.env.SLACK_APP_TOKEN }
      : { receiver: new HTTPReceiver({ signingSecret, logger: quiet }) }),
  });
  const server = await (mode === 'socket' ? app.start() : app.start({ port: 0, host: '127.0.0.1' }));
  if (mode === 'http') slack.deliverTo(`http://127.0.0.1:${server.address().port}/slack/events`);
  onTestFinished(() => app.stop());
  return app;
}

const postButtons = async (slack) => {
  await slackClient(slack).chat.postMessage({
    channel: slack.env.SLACK_CHANNEL,
    text: 'Pick',
    blocks: buttons,
  });
  return slack.messages().at(-1);
};

test.each(['socket', 'http'])('Bolt gets commands, clicks, forms and events in %s mode', async (mode) => {
  const slack = await startTestSlack({ scopes: undefined });
  const { approver } = slack.users;
  const app = await connect(slack, mode);
  const seen = [];
  app.command('/triage', ({ ack, command }) => ack(`You said ${command.text}`));
  app.action('go', async ({ ack, body, client, action }) => {
    await ack();
    seen.push(action.value);
    await client.views.open({ trigger_id: body.trigger_id, view: modal });
  });
  app.view('form', ({ ack, view }) => {
    const { value } = view.state.values.why.text;
    return value === 'no' ? ack({ response_action: 'errors', errors: { why: 'Say more' } }) : ack();
  });
  app.event('app_mention', async ({ event }) => void seen.push(event.text));
  app.event('app_home_opened', ({ event, client }) =>
    client.views.publish({ user_id: event.user, view: { type: 'home', blocks: buttons } }),
  );

  await slack.command(approver, '/triage shop');
  expect(slack.ephemerals(approver).map(readable)).toEqual(['You said shop']);

  await slack.click(approver, await postButtons(slack), 'Go');
  await waitForModal(slack, approver, 'Reason');
  await expect(slack.submit(approver)).rejects.toThrow('"Reason" is required');
  await slack.submit(approver, { why: 'no' });
  expect(slack.modal(approver)).toBeDefined();
  await slack.submit(approver, { why: 'because' });
  expect(slack.modal(approver)).toBeUndefined();

  await slack.openHome(approver);
  await slack.click(approver, await waitForHome(slack, approver), 'go', '8');
  await waitForModal(slack, approver);
  await slack.mention(approver, 'hello');
  await expect.poll(() => seen).toEqual(['7', '8', `<@${slack.bot.userId}> hello`]);
  expect(slack.interactions.filter(({ acked }) => !acked)).toEqual([]);
});

test('an app with another signing secret refuses the delivery', async () => {
  const slack = await startTestSlack();
  await connect(slack, 'http', 'another');
  expect(await slack.command(slack.users.admin, '/triage')).toMatchObject({
    acked: false,
    failure: 'the app answered 401',
  });
});

test('each payload goes to one of several connections', async () => {
  const slack = await startTestSlack();
  for (const name of ['a', 'b']) (await connect(slack)).command('/triage', ({ ack }) => ack(name));
  for (let i = 0; i < 4; i++) await slack.command(slack.users.admin, '/triage');
  expect(slack.ephemerals().map(readable).sort()).toEqual(['a', 'a', 'b', 'b']);
});

test('a missed acknowledgement is recorded, and the trigger expires with it', async () => {
  const slack = await startTestSlack({ ackMs: 20 });
  await connect(slack);
  const { acked, payload } = await slack.click(slack.users.admin, await postButtons(slack), 'go');
  expect(acked).toBe(false);
  await expect
    .poll(() =>
      slackClient(slack)
        .views.open({ trigger_id: payload.trigger_id, view: {} })
        .catch((error) => error.data.error),
    )
    .toBe('expired_trigger_id');
});

test('a trigger works once and a response URL five times', async () => {
  const slack = await startTestSlack();
  const { payload } = await slack.click(slack.users.admin, await postButtons(slack), 'go');
  const open = () => slackClient(slack).views.open({ trigger_id: payload.trigger_id, view: modal });
  await open();
  await expect(open()).rejects.toThrow('exchanged_trigger_id');

  const respond = async (body) => {
    const headers = { 'content-type': 'application/json' };
    return (await fetch(payload.response_url, { method: 'POST', headers, body: JSON.stringify(body) }))
      .status;
  };
  for (let i = 0; i < 4; i++) await respond({ text: 'Private', replace_original: false });
  await waitForEphemeral(slack, slack.users.admin, 'Private');
  expect(await respond({ text: 'Replaced' })).toBe(200);
  expect(await respond({ text: 'Too many' })).toBe(404);
  expect(slack.messages().map(readable)).toEqual(['Replaced']);
});

test('an event that nobody acknowledged is sent again with the same id', async () => {
  const slack = await startTestSlack();
  const first = await slack.openHome(slack.users.admin);
  await expect.poll(() => slack.interactions[1]).toMatchObject({ retry_attempt: 1, payload: first.payload });
});
