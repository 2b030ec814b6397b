import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';
import type { Logger } from '../platform/log.ts';
import { counter } from '../platform/metrics.ts';
import { decodeText } from '../platform/text-file.ts';
import type { Alert } from './alert.ts';
import { createAuthenticator } from './credentials.ts';
import { parseJson, readAlerts } from './intake.ts';
import { LIMITS } from './limits.ts';
import { createRefusalLog, refusalOf, REFUSALS } from './refusals.ts';
import type { Origin } from './routing.ts';
import { sources } from './sources/registry.ts';
import type { Source } from './sources/source.ts';

interface Options {
  config: Config;
  log: Logger;
  /** Resolves once the alerts are safe. If it throws, the sender gets 503 and tries again. */
  store: (alerts: Alert[]) => Promise<void>;
}
type Request = FastifyRequest<{ Params: { cluster?: string }; Body: Buffer | undefined }>;

const REASONS_SHOWN = 20;
const received = counter('alerts_received_total', 'Alerts that a webhook stored.', ['source']);
const rejected = counter('alerts_rejected_total', 'Alerts that were unusable or had no cluster.', ['source']);
const refused = counter('webhooks_refused_total', 'Webhook requests that failed.', ['source', 'status']);

const unauthorized = () =>
  new UserError('unauthorized', 'the token or signature is missing, wrong or expired');

function addRoutes(server: FastifyInstance, source: Source, { config, log, store }: Options): void {
  const { byToken, bySignature } = createAuthenticator(config, source);
  const warn = createRefusalLog(log);
  const signatureOf = ({ headers }: Request) => source.signing?.signatureOf(headers, config, Date.now());
  const grants = new WeakMap<Request, string[]>();
  const metricLabels = { source: source.name };
  // Prometheus sees no increase in a series that appears with its first event.
  for (const status of REFUSALS) refused.inc({ ...metricLabels, status }, 0);
  received.inc(metricLabels, 0);
  rejected.inc(metricLabels, 0);

  /** A token is checked before the body is even read. A signature has to wait for it. */
  function onRequest(request: Request, _: unknown, done: (error?: Error) => void): void {
    const permitted = byToken(request.headers.authorization);
    if (permitted.length > 0) grants.set(request, permitted);
    done(permitted.length > 0 || signatureOf(request) ? undefined : unauthorized());
  }

  function originOf(request: Request, body: Buffer): Origin {
    const signature = grants.has(request) ? undefined : signatureOf(request);
    const permitted = grants.get(request) ?? (signature ? bySignature(signature, body) : []);
    if (permitted.length === 0) throw unauthorized();
    const route = request.params.cluster;
    if (!route) return { permitted };
    if (permitted.includes(route)) return { route, permitted };
    if (config.clusters.some(({ name }) => name === route)) throw unauthorized();
    throw new UserError('unknown-cluster', `no cluster is named "${route}" in the config`);
  }

  function accept(request: Request) {
    const body = request.body ?? Buffer.alloc(0);
    const origin = originOf(request, body);
    const batch = readAlerts(source, parseJson(decodeText(body)), config, origin);
    const reasons = batch.rejected.slice(0, REASONS_SHOWN).map(({ reason }) => reason);
    if (reasons.length > 0) {
      rejected.inc(metricLabels, batch.rejected.length);
      const code = batch.rejected.every(({ isForbidden }) => isForbidden) ? 'unauthorized' : 'bad-payload';
      if (batch.alerts.length === 0) throw new UserError(code, reasons.join('; '));
      warn(source.name, 202, reasons.join('; '));
    }
    const accepted = batch.alerts.length;
    const answer = { accepted, ignored: batch.ignored.length, rejected: batch.rejected.length, reasons };
    return { answer, stored: accepted > 0 ? store(batch.alerts) : undefined };
  }

  /** Apart from `accept`, so that a request which waits for Redis does not keep its alerts in memory. */
  async function handler(request: Request, reply: FastifyReply) {
    const { answer, stored } = accept(request);
    await stored;
    received.inc(metricLabels, answer.accepted);
    return reply.code(202).send(answer);
  }

  server.post(`/webhooks/${source.name}/:cluster?`, {
    bodyLimit: LIMITS.bodyBytes,
    onRequest,
    handler,
    errorHandler(error, _, reply) {
      const { status, reason } = refusalOf(error);
      refused.inc({ source: source.name, status });
      warn(source.name, status, reason);
      // Closing on a sender that is still writing resets the connection, and it never reads why.
      void reply.removeHeader('connection').code(status).send({ error: reason });
    },
  });
}

/** Adds `POST /webhooks/<source>` and `POST /webhooks/<source>/<cluster>` for every source. */
export function registerWebhooks(server: FastifyInstance, options: Options): void {
  void server.register((scope, _, done) => {
    // Signatures cover the raw bytes, and curl labels JSON as a form unless told otherwise.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => parsed(null, body));
    for (const source of sources) addRoutes(scope, source, options);
    done();
  });
}
