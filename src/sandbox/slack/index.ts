import { randomUUID } from 'node:crypto';
import fastify from 'fastify';
import { createDelivery } from './delivery.ts';
import { bot, team, type User, users } from './directory.ts';
import { createFaults } from './faults.ts';
import { registerPage } from './page.ts';
import type { Sidebar } from './page-state.ts';
import { createPeople } from './people.ts';
import { createResponses } from './responses.ts';
import { createSocketMode } from './socket-mode.ts';
import { type Call, registerWebApi } from './web-api.ts';
import { createWorkspace, type Message } from './workspace.ts';

export { readable } from './markup.ts';
export type { Sidebar } from './page-state.ts';
export type { Message } from './workspace.ts';

export interface SlackOptions {
  port?: number;
  /** The scopes granted to the bot. */
  scopes?: string[];
  /** Multiplies every rate limit. 1 is Slack's own; Infinity lifts them. */
  rateScale?: number;
  /** How long an acknowledgement may take and a `trigger_id` lasts. */
  ackMs?: number;
  sidebar?: Sidebar;
}

const SCOPES = [
  ...['app_mentions:read', 'channels:history', 'channels:read', 'chat:write', 'commands', 'files:write'],
  ...['groups:history', 'groups:read', 'usergroups:read', 'users:read'],
];

/** A Slack workspace on loopback, with one app installed. */
export async function startSlack(options: SlackOptions = {}) {
  const { port = 0, scopes = SCOPES, rateScale = 1, ackMs = 3000 } = options;
  const server = fastify({ forceCloseConnections: true, bodyLimit: 20_000_000 });
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  const tokens = { bot: `xoxb-sandbox-${randomUUID()}`, app: `xapp-sandbox-${randomUUID()}` };
  const signingSecret = randomUUID();
  const stopping = new AbortController();
  const calls: Call[] = [];
  const faults = createFaults();
  const workspace = createWorkspace([...scopes]);
  const sockets = createSocketMode(server.server);
  const delivery = createDelivery(sockets, signingSecret, ackMs, stopping.signal);
  const people = createPeople(workspace, delivery, createResponses(server, workspace, calls), ackMs);
  const socketUrl = () => workspace.url.replace('http', 'ws') + sockets.ticket();
  registerWebApi(server, { workspace, tokens, faults, calls, rateScale, socketUrl });
  registerPage(server, workspace, people, options.sidebar);
  workspace.url = await server.listen({ host: '127.0.0.1', port });

  const env = {
    SLACK_API_URL: `${workspace.url}/api/`,
    SLACK_BOT_TOKEN: tokens.bot,
    SLACK_CHANNEL: workspace.channels.alerts.id,
  };
  const messages = (channel?: string) =>
    workspace.messages
      .filter((one) => channel === undefined || one.channel === channel)
      .map((one) => ({ ...one }));

  return {
    url: workspace.url,
    /** The app's variables for Socket Mode. */
    env: { ...env, SLACK_APP_TOKEN: tokens.app },
    /** Those for HTTP mode; see `deliverTo`. */
    httpEnv: { ...env, SLACK_SIGNING_SECRET: signingSecret },
    team,
    bot,
    users,
    groups: workspace.groups,
    channels: workspace.channels,
    ...people,

    /** Copies of the messages as they are now, replies included, oldest first. */
    messages,
    roots: (channel?: string) => messages(channel).filter((message) => !message.thread_ts),
    replies: (root: Message) => messages(root.channel).filter((message) => message.thread_ts === root.ts),
    ephemerals: (user?: User) =>
      workspace.ephemerals.filter(({ visibleTo }) => !user || visibleTo === user.id),
    modal: (user: User) => workspace.modals.get(user.id),
    home: (user: User) => workspace.homes.get(user.id),
    files: () => [...workspace.uploads.values()].filter((upload) => upload.completed),
    /** Everyone who was ever mentioned, in any version of any message. */
    pings: () => [...workspace.pings],
    changes: workspace.changes,
    calls,
    interactions: delivery.interactions,
    connections: sockets.connections,

    fail: faults.add,
    deleteMessage: (message: Message) => workspace.remove(message),
    deliverTo: delivery.deliverTo,
    redeliver: delivery.redeliver,
    refreshConnections: sockets.refresh,
    dropConnections: sockets.drop,

    async stop() {
      stopping.abort();
      sockets.drop();
      await server.close();
    },
  };
}

export type SandboxSlack = Awaited<ReturnType<typeof startSlack>>;
