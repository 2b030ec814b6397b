import type { FastifyInstance } from 'fastify';
import type { Faults } from './faults.ts';
import { chat } from './methods/chat.ts';
import { conversations } from './methods/conversations.ts';
import { files } from './methods/files.ts';
import { identity } from './methods/identity.ts';
import type { Method } from './methods/method.ts';
import { views } from './methods/views.ts';
import { createRateLimits, type Limit } from './rate-limits.ts';
import { Refusal } from './refusal.ts';
import { argumentsOf, uploadOf } from './request.ts';
import type { Workspace } from './workspace.ts';

export interface Call {
  method: string;
  args: Record<string, unknown>;
  at: number;
  error?: string;
  details?: Record<string, unknown>;
}

interface Parts {
  workspace: Workspace;
  tokens: { bot: string; app: string };
  faults: Faults;
  calls: Call[];
  rateScale: number;
  socketUrl: () => string;
}

const CONNECT = 'apps.connections.open';

function limitsOf({ method, args }: Call, perMinute: number): Limit[] {
  const limits = [{ key: method, burst: perMinute, perSecond: perMinute / 60 }];
  if (method === 'chat.postMessage') limits.push({ key: String(args.channel), burst: 5, perSecond: 1 });
  return limits;
}

export function registerWebApi(server: FastifyInstance, parts: Parts) {
  const { workspace, tokens, faults, calls } = parts;
  const admit = createRateLimits(parts.rateScale);
  const connect: Method = { perMinute: 50, run: () => ({ url: parts.socketUrl() }) };
  const methods = new Map(
    Object.entries({ ...chat, ...conversations, ...files, ...identity, ...views, [CONNECT]: connect }),
  );

  function authorize(name: string, token: unknown): Method {
    const method = methods.get(name);
    if (!method) throw new Refusal('unknown_method');
    if (!token) throw new Refusal('not_authed');
    if (token !== tokens.bot && token !== tokens.app) throw new Refusal('invalid_auth');
    if (name !== 'auth.test' && (token === tokens.app) !== (name === CONNECT)) {
      throw new Refusal('not_allowed_token_type');
    }
    if (method.scope && !workspace.scopes.includes(method.scope)) {
      throw new Refusal('missing_scope', { needed: method.scope, provided: workspace.scopes.join(',') });
    }
    return method;
  }

  function run(call: Call, token: unknown): object {
    const method = authorize(call.method, token);
    const fault = faults.take(call.method, call.args);
    if (fault) {
      if (fault.afterEffect) method.run(call.args, workspace);
      throw new Refusal(fault.error, { retry_after: fault.retryAfter });
    }
    const wait = admit(limitsOf(call, method.perMinute));
    if (wait > 0) throw new Refusal('ratelimited', { retry_after: wait });
    return method.run(call.args, workspace);
  }

  server.all<{ Params: { method: string } }>('/api/:method', (request, reply) => {
    const call: Call = { method: request.params.method, args: {}, at: Date.now() };
    calls.push(call);
    reply.header('x-oauth-scopes', workspace.scopes.join(','));
    try {
      const { token, ...args } = argumentsOf(request);
      call.args = args;
      reply.send({ ok: true, ...run(call, request.headers.authorization?.replace(/^Bearer /, '') ?? token) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      Object.assign(call, { error: error.message, details: error.details });
      if (call.error === 'ratelimited') reply.code(429).header('retry-after', error.details.retry_after ?? 1);
      if (call.error === 'hang') reply.hijack();
      else if (call.error === 'http_500') reply.code(500).send('Server error');
      else reply.send({ ok: false, error: call.error, ...error.details });
    }
  });

  server.post<{ Params: { id: string } }>('/upload/:id', async (request, reply) => {
    const upload = workspace.uploads.get(request.params.id);
    if (!upload || upload.completed) return reply.code(404).send('Unknown upload');
    upload.bytes = await uploadOf(request);
    return `OK - ${upload.bytes.length}`;
  });
}
