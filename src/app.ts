import type { FastifyInstance } from 'fastify';
import type { Redis } from 'ioredis';
import { hasWebhookCredentials } from './alerts/credentials.ts';
import { registerWebhooks } from './alerts/webhooks.ts';
import type { Config } from './config/config.ts';
import { connectClusters } from './evidence/cluster.ts';
import { isIncidentId } from './incidents/incident.ts';
import { createIngest } from './incidents/ingest.ts';
import { createIncidents } from './incidents/store.ts';
import { createInvestigator } from './investigator/investigator.ts';
import { createSpending } from './investigator/spending.ts';
import { createNotifier } from './notify/notifier.ts';
import { startPipeline } from './pipeline/workers.ts';
import { withDeadline } from './platform/deadline.ts';
import { reasonOf, UserError } from './platform/errors.ts';
import { migrate } from './platform/format.ts';
import { createJobs, type Jobs } from './platform/jobs.ts';
import type { Logger } from './platform/log.ts';
import { connectRedis, FAIL_FAST, whenConnected } from './platform/redis.ts';
import { createServer, listen } from './platform/server.ts';
import { openStore } from './platform/store.ts';
import { createAccess } from './remediation/access.ts';
import { createGate } from './remediation/gate.ts';
import { loadRunbooks } from './runbooks/library.ts';
import { type Slack, startSlack } from './slack/bolt.ts';
import { createSlackClient, identify } from './slack/client.ts';
import { createRecords } from './slack/delivery/records.ts';
import { createDirectory } from './slack/directory.ts';
import { startWatching } from './watch/start.ts';

export type Role = 'intake' | 'worker' | 'all';

/** Registers something to do at shutdown. The latest registered is done first, unless it asks to be `last`. */
type OnStop = (stop: () => unknown, when?: 'last') => void;

/** Within the 30 s that Kubernetes allows after SIGTERM. What is cut short is resumed by another worker. */
const DRAIN_MS = 20_000;
const CLOSE_MS = 3000;

function checkCredentials(config: Config, role: Role): void {
  const { env } = config;
  const missing = [
    role !== 'intake' && !env.SLACK_BOT_TOKEN && 'SLACK_BOT_TOKEN',
    role !== 'intake' &&
      !env.SLACK_APP_TOKEN &&
      !env.SLACK_SIGNING_SECRET &&
      'SLACK_APP_TOKEN (or SLACK_SIGNING_SECRET)',
    !env.SLACK_CHANNEL && 'SLACK_CHANNEL',
    role !== 'worker' &&
      !hasWebhookCredentials(config) &&
      'WEBHOOK_TOKEN (any long random text; needed even if you only watch, as the webhook routes are always served)',
  ].filter(Boolean);
  if (missing.length > 0)
    throw new UserError('missing-credentials', `set ${missing.join(', ')}; \`greenlight init\` shows how`);
}

async function startWorker(
  config: Config,
  log: Logger,
  redis: Redis,
  jobs: Jobs,
  drainMs: number,
  onStop: OnStop,
): Promise<Slack> {
  const runbooks = loadRunbooks(config);
  const clusters = connectClusters(config);
  const incidents = createIncidents(redis, jobs, config);
  const client = createSlackClient(config, log);
  const identity = await identify(client, log);
  const access = createAccess(config, createDirectory(client));
  const gate = createGate({ config, redis, jobs, log, access, incidents });
  const spending = createSpending(redis, config.model.dailyTokens);
  const investigator = createInvestigator({ config, log, runbooks, actions: gate.catalogue, spending });
  // With Redis still connected, what this cuts short would be stored as failed instead of being resumed.
  onStop(() => investigator?.close(), 'last');
  const notifier = createNotifier({ config, redis, jobs, log, incidents, gate });
  const pipeline = {
    config,
    log,
    redis,
    jobs,
    incidents,
    clusters,
    runbooks,
    investigator,
    access,
    gate,
    notifier,
  };

  onStop(() => jobs.drain(drainMs));
  notifier.start();
  await startPipeline(pipeline);
  const slack = await startSlack({
    ...pipeline,
    client,
    identity,
    records: createRecords(redis, config.incidents.retention),
  });
  onStop(() => withDeadline(CLOSE_MS, slack.stop));
  onStop(await startWatching(pipeline));
  return slack;
}

/** Hands the request over unread, because Bolt checks Slack's signature against the raw body. */
function routeSlackEvents(server: FastifyInstance, slack: () => Slack | undefined): void {
  server.post(
    '/slack/events',
    {
      onRequest: (request, reply, next) => {
        const events = slack()?.events;
        if (events) events(request.raw, reply.hijack().raw);
        else next();
      },
    },
    (_, reply) => reply.code(503).send({ error: 'not connected to Slack yet' }),
  );
}

interface Options {
  log: Logger;
  role?: Role;
  /** How long running jobs get to finish at shutdown. */
  drainMs?: number;
}

/** Builds Greenlight and starts it. This is the only place that knows all of its parts. */
export async function startApp(config: Config, { log, role = 'all', drainMs = DRAIN_MS }: Options) {
  checkCredentials(config, role);
  const { env } = config;
  if (role !== 'all' && !env.REDIS_URL)
    throw new UserError('needs-redis', `--role ${role} needs a shared Redis; set REDIS_URL`);

  const stops: (() => unknown)[] = [];
  const onStop: OnStop = (step, when) => {
    if (when === 'last') stops.unshift(step);
    else stops.push(step);
  };
  async function stop(): Promise<void> {
    for (const step of stops.splice(0).reverse()) {
      await Promise.resolve()
        .then(step)
        .catch((error: unknown) => log.warn({ component: 'app' }, `while stopping: ${reasonOf(error)}`));
    }
  }

  try {
    const store = await openStore(env, log);
    onStop(store.stop);
    const redis = connectRedis(store, log);
    const failFast = connectRedis(store, log, FAIL_FAST);
    onStop(() => [redis, failFast].map((connection) => connection.disconnect()));
    await Promise.all([whenConnected(redis), whenConnected(failFast)]);
    await migrate(redis);
    const jobs = createJobs(redis, log, config.failover, (id) =>
      isIncidentId(id) ? { incident: id } : { id },
    );
    onStop(() => withDeadline(CLOSE_MS, jobs.close));

    let slack: Slack | undefined;
    const server = createServer({
      checkReady: () => failFast.ping().catch(() => Promise.reject(new Error('Redis is unreachable'))),
      measure: () => withDeadline(1000, jobs.measure),
    });
    if (role !== 'worker')
      registerWebhooks(server, { config, log, store: createIngest(failFast, jobs, config) });
    if (role !== 'intake' && !env.SLACK_APP_TOKEN) routeSlackEvents(server, () => slack);
    const closeServer = () => withDeadline(CLOSE_MS, () => server.close());
    onStop(closeServer);
    // Alerts are taken from here on, even if Slack turns out to be down.
    const url = await listen(server, env.PORT, env.HOST);

    if (role !== 'intake') slack = await startWorker(config, log, redis, jobs, drainMs, onStop);
    // No new work arrives while the jobs drain.
    onStop(closeServer);
    log.info({ component: 'app', role, url }, 'started');
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
