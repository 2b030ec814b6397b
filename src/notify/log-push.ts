import { once } from 'node:events';
import { unescape } from 'node:querystring';
import { type DestinationStream, destination } from 'pino';
import type { Config } from '../config/config.ts';
import type { LokiPush } from '../config/notify.ts';
import { headersFor } from '../config/telemetry.ts';
import { basicAuth, HttpError, send, urlUnder } from '../platform/http-client.ts';
import { createLogger, type Logger } from '../platform/log.ts';

const BATCH = { interval: 2, maxBufferSize: 5000 };
const TIMEOUT_MS = 3000;
const MAX_UNPARSED_BYTES = 4 * 2 ** 20;

/** Where to push. A password in the URL moves to a header, because `fetch` refuses it there. */
function pushTargetOf(settings: LokiPush, { secret }: Config) {
  const url = new URL(urlUnder(settings.url, '/loki/api/v1/push'));
  const inUrl = url.username && { authorization: basicAuth(unescape(url.username), unescape(url.password)) };
  url.username = url.password = '';
  return { url: url.href, headers: { ...inUrl, ...headersFor(settings, secret) } };
}

/** Pushes no lines. Some versions of Loki object to that, but only once the address and credential have passed. */
export async function checkLogPush(settings: LokiPush, config: Config): Promise<void> {
  const { url, headers } = pushTargetOf(settings, config);
  await send(url, { headers, json: { streams: [] } }).catch((error: unknown) => {
    if (!(error instanceof HttpError && [400, 422].includes(error.status))) throw error;
  });
}

/**
 * The logger of a long-running process. With `logs.loki` set, Loki gets a copy of each redacted line.
 * Logging never waits for Loki, and lines that it does not take are dropped, since `local` has them.
 */
export async function startLogging(
  config: Config,
  local: DestinationStream = destination(2),
): Promise<{ log: Logger; stop: () => Promise<void> }> {
  const { loki } = config.logs;
  if (!loki) return { log: createLogger(config.env.LOG_LEVEL, local), stop: () => Promise.resolve() };

  const { pinoLoki } = await import('pino-loki');
  const { url, headers } = pushTargetOf(loki, config);
  const remote = pinoLoki({
    host: url,
    endpoint: url,
    headers,
    labels: loki.labels,
    batching: BATCH,
    timeout: TIMEOUT_MS,
    // Its reports of failure are neither JSON nor redacted. `greenlight doctor` tests the push instead.
    silenceErrors: true,
  });
  const closed = once(remote, 'close').catch(() => undefined);

  function write(line: string): void {
    local.write(line);
    if (remote.writable && remote.writableLength < MAX_UNPARSED_BYTES) remote.write(line);
  }

  return {
    log: createLogger(config.env.LOG_LEVEL, { write }),
    async stop() {
      remote.end();
      await closed;
    },
  };
}
