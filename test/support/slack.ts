import { existsSync, readFileSync } from 'node:fs';
import { WebClient } from '@slack/web-api';
import { onTestFinished, vi } from 'vitest';
import { readable, startSlack } from '../../src/sandbox/slack/index.ts';

export { readable };

const manifest = new URL('../../manifest.json', import.meta.url);
const scopes = existsSync(manifest)
  ? JSON.parse(readFileSync(manifest, 'utf8')).oauth_config.scopes.bot
  : undefined;

/**
 * A Slack for this test alone, which grants the manifest's scopes. Its rate limits and deadlines are
 * relaxed for a busy machine; `{ rateScale: 1, ackMs: 3000 }` gives Slack's own.
 */
export async function startTestSlack(options = {}) {
  const slack = await startSlack({ scopes, rateScale: 50, ackMs: 30_000, ...options });
  onTestFinished(() => slack.stop());
  return slack;
}

/** A client that reports each failure instead of retrying. */
export function slackClient(slack, token = slack.env.SLACK_BOT_TOKEN, options = {}) {
  return new WebClient(token, {
    slackApiUrl: slack.env.SLACK_API_URL,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
    logLevel: 'error',
    ...options,
  });
}

function matches(message, wanted) {
  if (typeof wanted === 'function') return wanted(message);
  return typeof wanted === 'string' ? readable(message).includes(wanted) : wanted.test(readable(message));
}

function waitFor(slack, list, wanted) {
  const find = () => {
    const found = list().findLast((message) => matches(message, wanted));
    if (found) return found;
    const refused = slack.calls.filter((call) => call.error).slice(-5);
    const seen = [
      ...list().map(readable),
      ...refused.map((call) => `${call.method} failed: ${call.error} ${JSON.stringify(call.details)}`),
    ];
    throw new Error(`Nothing in Slack matches ${wanted}. It has:\n${seen.join('\n---\n')}`);
  };
  return vi.waitFor(find, { timeout: 30_000, interval: 25 });
}

/** The newest message whose readable text has this string or pattern, or that passes this function. */
export const waitForMessage = (slack, wanted) => waitFor(slack, slack.messages, wanted);

export const waitForEphemeral = (slack, user, wanted = '') =>
  waitFor(slack, () => slack.ephemerals(user), wanted);

export const waitForModal = (slack, user, wanted = '') =>
  waitFor(slack, () => [slack.modal(user)].filter(Boolean), wanted);

export const waitForHome = (slack, user, wanted = '') =>
  waitFor(slack, () => [slack.home(user)].filter(Boolean), wanted);
