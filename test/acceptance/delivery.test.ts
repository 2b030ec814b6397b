import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { readable, startTestSlack, waitForMessage } from '../support/slack.ts';
import { firing } from '../support/webhook.ts';

const settled = (redis) => expect.poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running')).toBe(0);
const callsTo = (slack, method) => slack.calls.filter((call) => call.method === method);

test.each([
  ['an error after posting', { error: 'internal_error', afterEffect: true }],
  ['a 500 before posting', { error: 'http_500' }],
])('after %s, each message is there once', async (_, fault) => {
  const { slack, redis, send } = await startGreenlight();
  slack.fail('chat.postMessage', { ...fault, when: (args) => !args.thread_ts });
  slack.fail('chat.postMessage', { ...fault, when: (args) => !!args.thread_ts });
  await send(firing());
  await waitForMessage(slack, 'Rule-based');
  await settled(redis);
  expect(slack.messages().map(({ thread_ts }) => !!thread_ts)).toEqual([false, true]);
  expect(callsTo(slack, 'conversations.history')).not.toEqual([]);
  expect(callsTo(slack, 'conversations.replies')).not.toEqual([]);
});

test('after a 429 nothing is posted to the channel until Retry-After has passed', async () => {
  const { slack, redis, send } = await startGreenlight();
  slack.fail('chat.postMessage', { error: 'ratelimited', retryAfter: 3600 });
  await send(firing());
  await expect
    .poll(() => redis.pttl(`gl:bucket:slack:post:${slack.channels.alerts.id}`))
    .toBeGreaterThan(3_000_000);
  await send(firing('shop/cart'));
  await expect
    .poll(async () => Number(await redis.zscore('gl:jobs:due', 'thread:2')) - Date.now())
    .toBeGreaterThan(3_000_000);
  expect(callsTo(slack, 'chat.postMessage')).toHaveLength(1);
});

test('when posting is scarce, a critical alert still gets through', async () => {
  const { slack, send } = await startGreenlight({
    settings: { slack: { posts: { burst: 5, refill: '1h' } } },
  });
  await send(['a', 'b', 'c', 'd', 'e'].map((name) => firing(`shop/${name}`)));
  await expect.poll(() => slack.messages()).toHaveLength(4);
  await send(firing('shop/payments', { labels: { severity: 'critical' } }));
  await waitForMessage(slack, 'shop/payments');
});

test('a deleted root message comes back with its thread', async () => {
  const { slack, cluster, send } = await startGreenlight();
  breakByRollout(cluster);
  await send(firing());
  await waitForMessage(slack, '[Approve]');
  slack.deleteMessage(slack.roots()[0]);
  await send(firing('shop/checkout', { labels: { alertname: 'Errors' } }));
  const root = await waitForMessage(slack, '2 alerts firing');
  await expect.poll(() => slack.replies(root).map(readable).join()).toMatch(/Likely cause[^]*\[Approve\]/);
});

test.each(['unjoined', 'hidden', 'archived'])(
  'a route to a channel that is %s falls back to the default, and says so',
  async (name) => {
    const { slack, send } = await startGreenlight({
      settings: (slack) => ({ routes: [{ channel: slack.channels[name].id }] }),
    });
    await send(firing());
    const root = await waitForMessage(slack, 'where Greenlight cannot post');
    expect(root.channel).toBe(slack.channels.alerts.id);
    await expect.poll(() => slack.replies(root)).toHaveLength(1);
  },
);

test('a channel given by name works for updates too', async () => {
  const slack = await startTestSlack();
  const { send } = await startGreenlight({ slack, env: { SLACK_CHANNEL: `#${slack.channels.alerts.name}` } });
  await send(firing());
  await waitForMessage(slack, '1 alert firing');
  await send(firing('shop/checkout', { labels: { alertname: 'Errors' } }));
  await waitForMessage(slack, '2 alerts firing');
  expect(slack.roots()).toHaveLength(1);
});

test('if Slack refuses the blocks, the headline still arrives', async () => {
  const { slack, send } = await startGreenlight();
  slack.fail('chat.postMessage', { error: 'invalid_blocks' });
  await send(firing());
  expect(readable(await waitForMessage(slack, 'Slack refused the full message'))).toContain('shop/checkout');
});
