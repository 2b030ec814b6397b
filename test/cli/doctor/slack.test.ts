import { expect, test } from 'vitest';
import { checkSlack } from '../../../src/cli/doctor/slack.ts';
import { botScopes } from '../../../src/cli/init/manifest.ts';
import { parseConfig } from '../../../src/config/config.ts';
import { log } from '../../support/redis.ts';
import { startTestSlack } from '../../support/slack.ts';
import { problemsIn } from './results.ts';

const check = async (env, file = {}) => problemsIn(await checkSlack(parseConfig(file, env), log));

test('accepts Socket Mode and HTTP, and opens no socket', async () => {
  const slack = await startTestSlack();
  expect([await check(slack.env), await check(slack.httpEnv), slack.connections()]).toEqual([[], [], 0]);
});

test('tells a wrong token from a Slack that is failing', async () => {
  const slack = await startTestSlack();
  expect(
    await check({
      ...slack.env,
      SLACK_BOT_TOKEN: 'xoxb-revoked',
      SLACK_APP_TOKEN: slack.env.SLACK_BOT_TOKEN,
    }),
  ).toEqual([
    expect.stringMatching(/^fail Slack token: .*invalid_auth => set SLACK_BOT_TOKEN/),
    expect.stringMatching(/^fail Slack events: .*not_allowed_token_type => set SLACK_APP_TOKEN/),
  ]);
  slack.fail('auth.test', { error: 'http_500' });
  expect(await check(slack.env)).toEqual([expect.stringContaining('=> check that Slack can be reached')]);
});

test('names a missing scope', async () => {
  const slack = await startTestSlack({ scopes: botScopes().filter((scope) => scope !== 'files:write') });
  expect(await check(slack.env)).toEqual([
    expect.stringMatching(/^fail Slack scopes: missing files:write => .*reinstall/),
  ]);
});

test('checks every channel and user group that the config names', async () => {
  const slack = await startTestSlack();
  const { payments, unjoined, hidden } = slack.channels;
  const problems = await check(slack.env, {
    routes: [payments.id, unjoined.id, '#platform'].map((channel) => ({ channel })),
    clusters: [{ name: 'eu', channel: hidden.id }],
    access: [{ role: 'approver', who: [slack.groups.oncall.id, 'S0GONE', slack.users.admin.id] }],
  });
  expect(problems).toEqual([
    expect.stringMatching(/^fail Slack channel C0UNJOINED: .*not_in_channel => type \/invite/),
    expect.stringMatching(/^warn Slack channel #platform: a name cannot be checked/),
    expect.stringMatching(/^fail Slack channel C0HIDDEN0: .*channel_not_found => .*private/),
    expect.stringMatching(/^fail Slack group S0GONE: .*Copy group ID/),
  ]);
});
