import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { baseSettings, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { tempFolder } from '../support/redis.ts';
import { startTestSlack } from '../support/slack.ts';
import { WEBHOOK_TOKEN } from '../support/webhook.ts';

const LOAD = fileURLToPath(new URL('load.mjs', import.meta.url));

/** Runs load.mjs, and resolves to its counts with the accepted alerts per second. */
export async function load(url, options) {
  const { stdout } = await promisify(execFile)(process.execPath, [
    LOAD,
    url,
    JSON.stringify({ format: 'webhook', token: WEBHOOK_TOKEN, ...options }),
  ]);
  const result = JSON.parse(stdout);
  return { ...result, rate: (result.accepted * options.batch) / result.seconds };
}

/** `greenlight serve` as it ships: every role, a private Redis with its append-only file, Slack's real rate limits. */
export async function startBench(extra = {}) {
  const [slack, cluster] = await Promise.all([startTestSlack({ rateScale: 1 }), startCluster()]);
  const { access, allow } = baseSettings(slack);
  const env = { ...variablesFor({ slack, cluster }), GREENLIGHT_DATA_DIR: tempFolder() };
  const app = await serve({ env, settings: { access, allow, ...extra } });
  return {
    ...app,
    slack,
    cluster,
    dataDir: env.GREENLIGHT_DATA_DIR,
    webhook: `${app.url}/webhooks/alertmanager`,
  };
}

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

export const whole = (value) => Math.round(value).toLocaleString('en-US');
