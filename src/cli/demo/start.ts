import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startApp } from '../../app.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { createLogger, type Logger } from '../../platform/log.ts';
import { startAlerting } from '../../sandbox/alerting/index.ts';
import type { SandboxCluster } from '../../sandbox/kubernetes/index.ts';
import { type Sidebar, startSlack } from '../../sandbox/slack/index.ts';
import { startShop } from '../../sandbox/stories/shop.ts';
import { startTelemetry } from '../../sandbox/telemetry/index.ts';
import { liveConfig, sandboxConfig } from './config.ts';
import { sidebarOf } from './sidebar.ts';

export interface DemoOptions {
  headless?: boolean;
  live?: boolean;
  story?: string;
  port?: number;
  config?: string;
}

/** Takes charge of stopping a part. */
export type Keep = <Part extends { stop(): unknown }>(part: Part) => Part;

const USUAL_PORT = 3030;
const STOP_MS = 2000;

async function openSlack({ port, headless }: DemoOptions, sidebar?: Sidebar) {
  try {
    return await startSlack({ port: port ?? (headless ? 0 : USUAL_PORT), sidebar });
  } catch (error) {
    if (port === undefined) return startSlack({ sidebar });
    throw new UserError('port', `cannot use --port ${port}: ${reasonOf(error)}`);
  }
}

/** Prometheus, Loki and Alertmanager for the cluster, and the variables that name all four. */
async function watchOver(cluster: SandboxCluster, token: string, keep: Keep) {
  const { env } = keep(await startTelemetry(cluster));
  const alerting = keep(await startAlerting({ cluster, token, prometheusUrl: env.PROMETHEUS_URL }));
  return { alerting, env: { ...env, ALERTMANAGER_URL: alerting.url, KUBECONFIG: cluster.kubeconfig } };
}

/** No work on the sandbox is worth waiting for. If the app is slow to stop, it and its Redis end with the process. */
async function abandon(app: { stop: () => Promise<void> }, log: Logger): Promise<void> {
  log.level = 'silent';
  await withDeadline(STOP_MS, app.stop).catch(() => undefined);
}

/** Starts the real app, and around it the sandbox. With `live`, only Slack is the sandbox's. */
export async function startDemo(options: DemoOptions, keep: Keep) {
  const folder = mkdtempSync(join(tmpdir(), 'greenlight-demo-'));
  keep({ stop: () => rmSync(folder, { recursive: true, force: true }) });
  const cluster = options.live ? undefined : keep(await startShop());
  const slack = keep(await openSlack(options, cluster && sidebarOf(cluster)));
  const token = randomBytes(12).toString('hex');
  const variables = {
    ...slack.env,
    WEBHOOK_TOKEN: token,
    GREENLIGHT_DATA_DIR: folder,
    HOST: '127.0.0.1',
    PORT: '0',
  };

  const watchers = cluster && (await watchOver(cluster, token, keep));
  const config = watchers
    ? sandboxConfig(slack, { ...variables, ...watchers.env }, options.config)
    : liveConfig(slack, variables, options.config);
  const log = createLogger(config.env.LOG_LEVEL);
  const app = await startApp(config, { log });
  keep(options.live ? app : { stop: () => abandon(app, log) });
  const webhookUrl = `${app.url}/webhooks/alertmanager`;
  watchers?.alerting.sendTo(webhookUrl);
  return { config, slack, cluster, webhookUrl, token };
}

export type Demo = Awaited<ReturnType<typeof startDemo>>;
