import { setTimeout as sleep } from 'node:timers/promises';
import { type Logger as SlackLogger, LogLevel, WebAPIPlatformError, WebClient } from '@slack/web-api';
import { z } from 'zod';
import type { Config } from '../config/config.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import type { Logger } from '../platform/log.ts';

const identitySchema = z
  .object({ team_id: z.string(), user_id: z.string(), bot_id: z.string(), url: z.string() })
  .transform((auth) => ({
    teamId: auth.team_id,
    botUserId: auth.user_id,
    botId: auth.bot_id,
    url: auth.url,
  }));

/** The bot, and the workspace that it is installed in. */
export type Identity = z.infer<typeof identitySchema>;

const PASSING_ERRORS = [
  'internal_error',
  'fatal_error',
  'service_unavailable',
  'request_timeout',
  'ratelimited',
];

/** Slack's code for a call that certainly had no effect, and would fail again. */
export function refusalOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError && !PASSING_ERRORS.includes(error.data.error)
    ? error.data.error
    : undefined;
}

/** Sends the Slack SDK's messages through pino. Its debug output holds whole payloads, so it is dropped. */
export function sdkLogger(log: Logger): SlackLogger {
  const at =
    (level: 'debug' | 'warn') =>
    (...parts: unknown[]) =>
      log[level]({ component: 'slack' }, parts.map(reasonOf).join(' '));
  const ignore = () => undefined;
  return {
    debug: ignore,
    info: at('debug'),
    warn: at('warn'),
    error: at('warn'),
    setLevel: ignore,
    setName: ignore,
    getLevel: () => LogLevel.INFO,
  };
}

/** A client that never retries by itself, because a repeated post is a duplicate message. */
export function createSlackClient({ env, slack }: Config, log: Logger): WebClient {
  return new WebClient(env.SLACK_BOT_TOKEN, {
    slackApiUrl: env.SLACK_API_URL,
    timeout: slack.timeout,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
    logger: sdkLogger(log),
  });
}

/** Asks Slack who the bot is. Waits out an outage, but not a bad token. */
export async function identify(client: WebClient, log: Logger): Promise<Identity> {
  for (let wait = 500; ; wait = Math.min(2 * wait, 15_000)) {
    const auth = await client.auth.test().catch((error: unknown) => {
      const refusal = refusalOf(error);
      if (refusal) throw new UserError('slack-token', `Slack refused SLACK_BOT_TOKEN: ${refusal}`);
      log.warn({ component: 'slack' }, `cannot reach Slack, trying again: ${reasonOf(error)}`);
    });
    if (auth) {
      const identity = identitySchema.safeParse(auth);
      if (identity.success) return identity.data;
      throw new UserError('slack-token', 'SLACK_BOT_TOKEN is not a bot token; it should start with xoxb-');
    }
    await sleep(wait);
  }
}
