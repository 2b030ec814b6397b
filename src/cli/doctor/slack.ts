import type { WebClient } from '@slack/web-api';
import type { Config } from '../../config/config.ts';
import { settingsIn } from '../../config/walk.ts';
import type { Logger } from '../../platform/log.ts';
import { count, listSome } from '../../platform/text.ts';
import { createSlackClient, refusalOf } from '../../slack/client.ts';
import { botScopes } from '../init/manifest.ts';
import { attempt, fail, ok, type Result, together, warn } from './result.ts';

const BOT_TOKEN =
  "set SLACK_BOT_TOKEN to the Bot User OAuth Token (xoxb-…) from the app's OAuth & Permissions page";
const APP_TOKEN =
  "set SLACK_APP_TOKEN to an App-Level Token (xapp-…) with the scope connections:write, from the app's Basic Information page";
const REINSTALL = "paste manifest.json into the app's App Manifest page, then reinstall the app";
const CHANNEL_ID = "use the id at the foot of the channel's details";
const FIXES: Record<string, string> = {
  not_in_channel: 'type /invite @Greenlight in that channel',
  channel_not_found: `${CHANNEL_ID}; if it is private, type /invite @Greenlight there`,
  no_such_subteam: "use the id that Copy group ID gives in the user group's menu",
  plan_upgrade_required: 'user groups need a paid plan; list user ids under `who`',
};

/** A refusal is about what was asked. Anything else is about the way to Slack. */
const fixFor = (refused: string) => (error: unknown) => {
  const refusal = refusalOf(error);
  if (refusal === undefined)
    return 'check that Slack can be reached from here (and SLACK_API_URL, if set), then try again';
  return FIXES[refusal] ?? refused;
};

function checkScopes(granted: string[] = []): Result {
  const missing = botScopes().filter((scope) => !granted.includes(scope));
  return missing.length === 0
    ? ok('Slack scopes', 'all that the manifest asks for')
    : fail('Slack scopes', `missing ${listSome(missing, 20)}`, REINSTALL);
}

/** Reading a channel shows that the bot is in it, without a post. */
function checkChannel(client: WebClient, channel: string): Promise<Result[]> {
  const name = `Slack channel ${channel}`;
  return attempt(name, fixFor(REINSTALL), async () => {
    if (!/^[CG][A-Z0-9]+$/.test(channel))
      return warn(name, 'a name cannot be checked, and breaks on a rename', CHANNEL_ID);
    await client.conversations.history({ channel, limit: 1 });
    return ok(name, 'the bot is in it');
  });
}

function checkGroup(client: WebClient, usergroup: string): Promise<Result[]> {
  const name = `Slack group ${usergroup}`;
  return attempt(name, fixFor(REINSTALL), async () => {
    const { users = [] } = await client.usergroups.users.list({ usergroup });
    return users.length > 0
      ? ok(name, count(users.length, 'member'))
      : warn(name, 'has no members', 'add some in Slack');
  });
}

async function checkBot(config: Config, client: WebClient): Promise<Result[]> {
  if (!config.env.SLACK_BOT_TOKEN) return [fail('Slack token', 'not set', BOT_TOKEN)];
  const { bot_id, user = '', team = '', response_metadata } = await client.auth.test();
  if (!bot_id) return [fail('Slack token', "not a bot's token", BOT_TOKEN)];
  const named = settingsIn(config).flatMap(({ key, value }) =>
    ['SLACK_CHANNEL', 'channel'].includes(key) && typeof value === 'string' ? [value] : [],
  );
  const groups = config.access.flatMap(({ who }) => who.filter((id) => id.startsWith('S')));
  return [
    ok('Slack token', `@${user} in ${team}`),
    checkScopes(response_metadata?.scopes),
    ...(await together([
      ...[...new Set(named)].map((channel) => checkChannel(client, channel)),
      ...[...new Set(groups)].map((group) => checkGroup(client, group)),
    ])),
  ];
}

/** It asks for the address of a socket and opens none, so a running Greenlight loses no click to it. */
async function checkEvents({ env }: Config, client: WebClient): Promise<Result> {
  if (env.SLACK_APP_TOKEN) {
    await client.apps.connections.open({ token: env.SLACK_APP_TOKEN });
    return ok('Slack events', 'Socket Mode');
  }
  return env.SLACK_SIGNING_SECRET
    ? ok('Slack events', 'HTTP at /slack/events; only a request from Slack can test the signing secret')
    : fail('Slack events', 'neither SLACK_APP_TOKEN nor SLACK_SIGNING_SECRET is set', APP_TOKEN);
}

export async function checkSlack(config: Config, log: Logger): Promise<Result[]> {
  const client = createSlackClient(config, log);
  const results = await together([
    attempt('Slack token', fixFor(BOT_TOKEN), () => checkBot(config, client)),
    attempt('Slack events', fixFor(APP_TOKEN), () => checkEvents(config, client)),
  ]);
  if (config.env.SLACK_CHANNEL) return results;
  return [...results, fail('Slack channel', 'not set', `set SLACK_CHANNEL; ${CHANNEL_ID}`)];
}
