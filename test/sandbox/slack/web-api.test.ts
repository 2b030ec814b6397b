import { expect, test } from 'vitest';
import { slackClient, startTestSlack } from '../../support/slack.ts';

const plain = (text) => ({ type: 'plain_text', text });
const section = (text, verbatim) => ({ type: 'section', text: { type: 'mrkdwn', text, verbatim } });
const button = (fields) => ({ type: 'button', text: plain('Go'), action_id: 'go', ...fields });
const actions = (...elements) => ({ type: 'actions', elements });

async function setUp(options) {
  const slack = await startTestSlack({ scopes: undefined, ...options });
  const client = slackClient(slack);
  const channel = slack.channels.alerts.id;
  const post = (args) => client.chat.postMessage({ channel, text: 'hello', ...args });
  return { slack, client, channel, post };
}

test('checks tokens and scopes', async () => {
  const { slack, client, post } = await setUp({ scopes: ['commands'] });
  expect((await client.auth.test()).response_metadata.scopes).toEqual(['commands']);
  await expect(post()).rejects.toThrow('missing_scope');
  await expect(slackClient(slack, 'xoxb-wrong').auth.test()).rejects.toThrow('invalid_auth');
  await expect(client.apps.connections.open()).rejects.toThrow('not_allowed_token_type');
});

test('refuses what Slack refuses', async () => {
  const { slack, post } = await setUp();
  const invalid = [
    [section('')],
    [section('x'.repeat(3001))],
    [{ ...section('x'), colour: 'red' }],
    [{ type: 'header', text: plain('x'.repeat(151)) }],
    Array(51).fill({ type: 'divider' }),
    [actions(button(), button())],
    [actions(button({ value: 'x'.repeat(2001) }))],
    [actions(button({ confirm: { title: plain('Sure?'), text: plain('x'.repeat(301)) } }))],
    [{ type: 'image', alt_text: 'chart', slack_file: { id: 'F0' } }],
  ];
  const client = slackClient(slack, undefined, {
    logger: { ...console, error() {}, debug() {}, warn() {}, getLevel() {} },
  });
  for (const blocks of invalid) {
    const posting = client.chat.postMessage({ channel: 'alerts', text: 'x', blocks });
    await expect(posting).rejects.toThrow('invalid_blocks');
  }
  await expect(post({ blocks: Array(4).fill(section('x'.repeat(3000))) })).rejects.toThrow(
    'msg_blocks_too_long',
  );
  await expect(post({ channel: slack.channels.unjoined.id })).rejects.toThrow('not_in_channel');
  await expect(post({ channel: slack.channels.archived.id })).rejects.toThrow('is_archived');
  await expect(post({ channel: slack.channels.hidden.id })).rejects.toThrow('channel_not_found');
  expect(slack.messages()).toEqual([]);
});

test('an update needs the channel id and drops blocks that it does not send', async () => {
  const { slack, client, channel, post } = await setUp();
  const { ts } = await post({ channel: '#alerts', blocks: [section('one')] });
  await expect(client.chat.update({ channel: '#alerts', ts, text: 'two' })).rejects.toThrow(
    'channel_not_found',
  );
  await expect(client.chat.update({ channel, ts, text: 'x'.repeat(4001) })).rejects.toThrow('msg_too_long');
  await client.chat.update({ channel, ts, text: 'two' });
  expect(slack.messages()).toMatchObject([{ text: 'two', blocks: undefined, edits: 1 }]);
  slack.deleteMessage(slack.messages()[0]);
  await expect(client.chat.update({ channel, ts, text: 'three' })).rejects.toThrow('message_not_found');
});

test('history gives metadata only on request, and a dotted type is discarded', async () => {
  const { client, channel, post } = await setUp();
  const { ts } = await post({ metadata: { event_type: 'kept', event_payload: { id: 1 } } });
  await post({ thread_ts: ts, metadata: { event_type: 'not.kept', event_payload: { id: 2 } } });
  const payloads = ({ messages }) => messages.map((message) => message.metadata?.event_payload);
  expect(payloads(await client.conversations.history({ channel }))).toEqual([undefined]);
  const thread = await client.conversations.replies({ channel, ts, include_all_metadata: true });
  expect(payloads(thread)).toEqual([{ id: 1 }, undefined]);
});

test('works out who is pinged and which links are live', async () => {
  const { slack, post } = await setUp();
  const cases = [
    [{ blocks: [section('```<!channel>``` <https://a.test|here>', true)] }, ['channel'], ['https://a.test']],
    [{ blocks: [section('&lt;!channel&gt; @here https://a.test', true)] }, [], []],
    [
      { blocks: [section('@here @oncall https://a.test')] },
      ['here', slack.groups.oncall.id],
      ['https://a.test'],
    ],
    [{ blocks: [{ type: 'header', text: plain('<!channel>') }] }, [], []],
    [{ text: '@here <@U0ADMIN00> https://a.test' }, ['U0ADMIN00'], ['https://a.test']],
    [{ text: '@here https://a.test', link_names: true, parse: 'none' }, ['here'], []],
  ];
  for (const [args, pings, links] of cases) {
    await post(args);
    expect(slack.messages().at(-1)).toMatchObject({ pings, links });
  }
});

test('a burst of posts to one channel is answered with 429 and Retry-After', async () => {
  const { slack, post } = await setUp({ rateScale: 1 });
  const results = await Promise.allSettled(Array.from({ length: 20 }, () => post()));
  expect(results.find(({ status }) => status === 'rejected').reason.retryAfter).toBe(1);
  expect(slack.messages().length).toBeGreaterThanOrEqual(5);
  await expect(post({ channel: slack.channels.payments.id })).resolves.toMatchObject({ ok: true });
});

test('a fault can strike before or after the effect', async () => {
  const { slack, channel, post } = await setUp();
  slack.fail('chat.postMessage', { error: 'http_500' });
  await expect(post()).rejects.toThrow('500');
  slack.fail('chat.postMessage', { error: 'internal_error', afterEffect: true });
  await expect(post()).rejects.toThrow('internal_error');
  expect(slack.messages()).toHaveLength(1);
  slack.fail('*', { error: 'hang' });
  const impatient = slackClient(slack, undefined, { timeout: 50 });
  await expect(impatient.chat.postMessage({ channel, text: 'x' })).rejects.toThrow(/timeout|abort/i);
});

test('an uploaded file lands in its thread', async () => {
  const { slack, client, channel, post } = await setUp();
  const { ts } = await post();
  const file = Buffer.from([0, 255, 13, 10, 128]);
  await client.filesUploadV2({ channel_id: channel, thread_ts: ts, file, filename: 'chart.png' });
  expect(slack.files()).toMatchObject([{ name: 'chart.png', bytes: file }]);
  expect(slack.replies(slack.roots()[0])).toMatchObject([{ files: [{ name: 'chart.png' }] }]);
});
