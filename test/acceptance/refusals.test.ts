import { expect, test } from 'vitest';
import { startApp } from '../../src/app.ts';
import { parseConfig } from '../../src/config/config.ts';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { log } from '../support/redis.ts';
import { readable, startTestSlack, waitForEphemeral, waitForMessage } from '../support/slack.ts';
import { firing, postAlerts, WEBHOOK_TOKEN } from '../support/webhook.ts';

test('it will not start without credentials, or with a token that Slack refuses', async () => {
  await expect(startApp(parseConfig({}, {}), { log })).rejects.toThrow(
    /SLACK_BOT_TOKEN.*SLACK_APP_TOKEN.*SLACK_CHANNEL.*WEBHOOK_TOKEN/,
  );
  await expect(startGreenlight({ env: { SLACK_BOT_TOKEN: 'xoxb-wrong' } })).rejects.toThrow(
    'Slack refused SLACK_BOT_TOKEN: invalid_auth',
  );
  await expect(startGreenlight({ env: { SLACK_APP_TOKEN: 'xapp-wrong' } })).rejects.toThrow(
    /SLACK_APP_TOKEN: invalid_auth/,
  );
});

test('a wrong token, broken JSON, an oversized body and a heartbeat store nothing', async () => {
  const { url, redis, send } = await startGreenlight();
  const post = (body) =>
    fetch(`${url}/webhooks/alertmanager`, {
      method: 'POST',
      headers: { authorization: `Bearer ${WEBHOOK_TOKEN}`, 'content-type': 'application/json' },
      body,
    });
  const answers = [
    await postAlerts(url, [firing()], { token: 'wrong' }),
    await post('{"alerts": ['),
    await post(' '.repeat(40_000_000)),
  ];
  expect(answers.map(({ status }) => status)).toEqual([401, 400, 413]);
  for (const answer of answers) expect((await answer.json()).error).toMatch(/\w+ \w+/);
  expect((await send(firing('shop/x', { labels: { alertname: 'Watchdog', severity: 'none' } }))).status).toBe(
    202,
  );
  expect(await redis.keys('gl:incident*')).toEqual([]);
});

test('a forged signature and a click without the role change nothing', async () => {
  const { url, slack, cluster, send } = await startGreenlight({ http: true });
  const { approver, responder, outsider } = slack.users;
  breakByRollout(cluster);
  await send(firing());
  const card = await waitForMessage(slack, '[Approve]');

  const [approve] = card.blocks.find(({ type }) => type === 'actions').elements;
  const payload = {
    type: 'block_actions',
    team: slack.team,
    user: { id: approver.id, team_id: slack.team.id },
    trigger_id: '1',
    actions: [approve],
  };
  const forged = await fetch(`${url}/slack/events`, {
    method: 'POST',
    headers: {
      'x-slack-signature': `v0=${'0'.repeat(64)}`,
      'x-slack-request-timestamp': String(Math.floor(Date.now() / 1000)),
    },
    body: new URLSearchParams({ payload: JSON.stringify(payload) }),
  });
  expect(forged.status).toBe(401);

  await slack.click(responder, card, 'Approve');
  await waitForEphemeral(slack, responder, 'approver role');
  await slack.click(outsider, card, 'Approve');
  await waitForEphemeral(slack, outsider, 'Only members of this workspace');
  expect(cluster.writes()).toEqual([]);
  expect(readable(slack.messages().find(({ ts }) => ts === card.ts))).toContain('[Approve]');
});

test('markup in a label, an annotation or a log line pings nobody and links nowhere', async () => {
  const slack = await startTestSlack();
  const hostile = `<!channel> @here <@${slack.users.responder.id}> <https://trap.example|click> https://trap.example \`\`\``;
  const fate = ({ container }) =>
    container.image.endsWith('crash') ? { state: 'crash', log: [`panic: ${hostile}`] } : undefined;
  const { cluster, send } = await startGreenlight({ slack, cluster: await startCluster({ fate }) });
  breakByRollout(cluster);
  await send(
    firing('shop/checkout', {
      labels: { alertname: hostile },
      annotations: { summary: hostile, runbook_url: 'javascript:alert(1)' },
    }),
  );
  await waitForMessage(slack, /panic: <!channel>/);
  await waitForMessage(slack, /ReplicasMissing|Likely cause:\*/);
  await waitForMessage(slack, '[Approve]');
  // The card calls its approvers, and that is all.
  expect(new Set(slack.pings())).toEqual(new Set([slack.groups.oncall.id, slack.users.admin.id]));
  expect(slack.messages().flatMap(({ links }) => links)).toEqual([]);
});
