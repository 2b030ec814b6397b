import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { freePort } from '../support/process.ts';
import { readable, startTestSlack, waitForMessage } from '../support/slack.ts';
import { firing, postAlerts } from '../support/webhook.ts';

const callsTo = (slack, method) => slack.calls.filter((call) => call.method === method);

test('alerts are taken while Slack is down at start-up, and posted once it is back', async () => {
  const [slack, port] = await Promise.all([startTestSlack(), freePort()]);
  const recover = slack.fail('*', { error: 'http_500', times: Infinity });
  const starting = startGreenlight({ slack, env: { PORT: String(port) } });
  // Greenlight asks Slack only once it has the port.
  await expect.poll(() => callsTo(slack, 'auth.test')).not.toEqual([]);
  const { status } = await postAlerts(`http://127.0.0.1:${port}`, [firing()]);
  recover();
  await starting;

  expect(status).toBe(202);
  await waitForMessage(slack, /shop\/checkout[^]*1 alert firing/);
});

test('updates that wait for Slack merge into one', async () => {
  const { slack, redis, send } = await startGreenlight();
  await send(firing());
  await waitForMessage(slack, 'Rule-based');
  await expect.poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running')).toBe(0);

  const recover = slack.fail('chat.update', { error: 'ratelimited', retryAfter: 1, times: Infinity });
  const before = callsTo(slack, 'chat.update').length;
  for (let n = 0; n < 20; n++) await send(firing('shop/checkout', { labels: { shard: `s${n}` } }));
  const refusedWithAll = ({ error, args }) => error && JSON.stringify(args).includes('21 alerts');
  await expect.poll(() => slack.calls.some(refusedWithAll)).toBe(true);
  recover();

  await expect.poll(() => readable(slack.roots()[0])).toContain('21 alerts firing');
  const updates = callsTo(slack, 'chat.update').slice(before);
  expect(updates.filter(({ error, args }) => !error && args.ts === slack.roots()[0].ts)).toHaveLength(1);
});

test('a click and a command are acknowledged although the work behind them hangs', async () => {
  const { slack, cluster, send } = await startGreenlight({ settings: { slack: { timeout: '1h' } } });
  breakByRollout(cluster);
  await send(firing());
  const card = await waitForMessage(slack, '[Approve]');

  slack.fail('usergroups.users.list', { error: 'hang', times: Infinity });
  const { approver } = slack.users;
  await slack.click(approver, card, 'Approve');
  await expect.poll(() => callsTo(slack, 'usergroups.users.list')).toMatchObject([{ error: 'hang' }]);
  cluster.hang({ resource: 'deployments' });
  await slack.command(approver, '/triage why is checkout failing');

  expect(slack.interactions.map(({ acked }) => acked)).toEqual([true, true]);
  expect([slack.ephemerals(approver), cluster.writes()]).toEqual([[], []]);
});
