import { App, HTTPReceiver } from '@slack/bolt';
import type { RequestListener } from 'node:http';
import { reasonOf, UserError } from '../platform/errors.ts';
import { refusalOf, sdkLogger } from './client.ts';
import { createDelivery } from './delivery/deliver.ts';
import { listeners } from './listeners/index.ts';
import type { Services } from './services.ts';

export interface Slack {
  /** In HTTP mode, what serves `/slack/events`. It checks the signature. */
  events?: RequestListener;
  stop: () => Promise<unknown>;
}

const MAX_PAYLOAD_BYTES = 1024 * 1024;

/** Starts listening to Slack, in Socket Mode if there is an app token, and delivering threads to it. */
export async function startSlack(services: Services): Promise<Slack> {
  const { config, identity, jobs, log } = services;
  const {
    SLACK_APP_TOKEN: appToken,
    SLACK_SIGNING_SECRET: signingSecret = '',
    SLACK_BOT_TOKEN: botToken,
    SLACK_API_URL: slackApiUrl,
  } = config.env;
  const logger = sdkLogger(log);
  const receiver = appToken
    ? undefined
    : new HTTPReceiver({ signingSecret, logger, bodyLimit: MAX_PAYLOAD_BYTES });
  const app = new App({
    ...(receiver ? { receiver } : { socketMode: true, appToken }),
    authorize: () => Promise.resolve({ botToken, ...identity }),
    clientOptions: { slackApiUrl, timeout: config.slack.timeout },
    convoStore: false,
    logger,
  });
  app.error((error) => {
    log.error({ component: 'slack' }, reasonOf(error));
    return Promise.resolve();
  });
  for (const listen of listeners) listen(app, services);
  jobs.handle('thread', createDelivery(services), 16);

  if (receiver) return { events: receiver.requestListener, stop: () => Promise.resolve() };
  await app.start().catch((error: unknown) => {
    throw new UserError(
      'slack-app-token',
      `cannot open Socket Mode with SLACK_APP_TOKEN: ${refusalOf(error) ?? reasonOf(error)}`,
    );
  });
  return { stop: () => app.stop() };
}
