import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { onTestFinished } from 'vitest';
import { PROVIDERS, protocolError, refuse } from './openai-providers.ts';

const KEY = 'key-of-the-test-model';
const tokensIn = (text) => countTokens(text, { disallowedSpecial: new Set() });

/** A request's tokens by a real tokenizer: messages, tool definitions and the answer's schema. */
export function promptTokens({ messages, tools, response_format }) {
  const spoken = messages.flatMap(({ content, tool_calls }) => [
    content,
    tool_calls && JSON.stringify(tool_calls),
  ]);
  const texts = [...spoken, JSON.stringify(tools), JSON.stringify(response_format)].filter(Boolean);
  return texts.reduce((sum, text) => sum + tokensIn(text), 4 * messages.length + 3);
}

/** A reply that calls tools: `calls(['get', {...}], ...)`. Arguments given as a string are sent as they are. */
export const calls = (...list) => ({ calls: list });

/** A reply with a diagnosis. `cause` overrides fields of the one that agrees with the rules; null finds none. */
export const verdict =
  (cause = {}, rest = {}) =>
  (request) => {
    const text = request.messages.map(({ content }) => content).join('\n');
    const [, code, kind, namespace = null, name, ids] =
      /^Cause 1 by the rules: (\S+)(?: on (\S+) (?:(\S+)\/)?(\S+))? \(\w+ confidence; ([^)]*)\)/m.exec(
        text,
      ) ?? [];
    const agreed = {
      code,
      confidence: 'high',
      summary: `The test model agrees that the cause is ${code}.`,
      evidence: ids?.split(', ') ?? [],
      object: name ? { kind, namespace, name } : null,
      nextSteps: ['Follow the next step of the test model.'],
      fix: null,
    };
    const found = cause && (code ?? cause.code) ? { ...agreed, ...cause } : null;
    return { json: { cause: found, blastRadius: 'Users of this workload.', urgency: 'now', ...rest } };
  };

/** A reply to a follow-up question. */
export const answer = (text, rest = {}) => ({ json: { answer: text, evidence: ['e1'], fix: null, ...rest } });

function byDefault(request) {
  const instructions = request.messages[0].content;
  if (instructions.includes('"urgency"')) return verdict()(request);
  return instructions.includes('"answer"')
    ? answer('The test model answers.')
    : { content: 'The test model writes.' };
}

function completion(request, reply, prompt, serial) {
  const tool_calls = reply.calls?.map(([name, args], index) => ({
    id: `call_${serial}_${index}`,
    type: 'function',
    function: { name, arguments: typeof args === 'string' ? args : JSON.stringify(args) },
  }));
  const content = reply.json ? JSON.stringify(reply.json) : (reply.content ?? null);
  const limit = request.max_completion_tokens ?? request.max_tokens ?? Infinity;
  const reasoning = reply.reasoning ?? 0;
  const wanted = reasoning + tokensIn(content ?? JSON.stringify(tool_calls ?? ''));
  const written = Math.min(wanted, limit);
  const message =
    wanted > limit
      ? { role: 'assistant', content: (content ?? '').slice(0, Math.max(0, limit - reasoning)) }
      : { role: 'assistant', content, refusal: reply.refusal ?? null, tool_calls };
  const finish_reason = wanted > limit ? 'length' : (reply.finish ?? (tool_calls ? 'tool_calls' : 'stop'));
  return {
    id: `chatcmpl-${serial}`,
    object: 'chat.completion',
    model: request.model,
    choices: [{ index: 0, message, finish_reason }],
    usage: {
      prompt_tokens: prompt,
      completion_tokens: written,
      total_tokens: prompt + written,
      completion_tokens_details: { reasoning_tokens: Math.min(reasoning, limit) },
    },
  };
}

/**
 * A local OpenAI-compatible server that enforces the protocol and plays one provider of openai-providers.ts.
 *
 * A reply is `{json}`, `{content}`, `{calls}` or `{refusal}`, with optional `finish`, `reasoning` (tokens) and
 * `usage: false`; or `{status, body, headers}`, `{hang: true}`, `{drop: true}`; or a function from the request to one.
 */
export async function startModel({ provider: providerName = 'openai' } = {}) {
  const provider = PROVIDERS[providerName];
  const base = provider.base ?? '/v1';
  const scripted = [];
  let fallback = byDefault;
  const model = {
    /** The body of every request, in order. */
    requests: [],
    /** Why each refused request was refused. */
    refusals: [],
    /** The usage of every completion. */
    usage: [],
    /** How many requests are waiting for a reply. */
    open: 0,
    env: {},
    /** Queues replies for the next requests that the provider accepts. */
    script: (...replies) => void scripted.push(...replies),
    /** Replaces the default reply, which agrees with the rules. */
    always: (reply) => void (fallback = reply),
  };

  async function respond(incoming) {
    const request = await json(incoming);
    const serial = model.requests.push(request);
    const key = provider.keyOf?.(incoming.headers) ?? incoming.headers.authorization?.replace('Bearer ', '');
    const refusal =
      (incoming.url !== (provider.path ?? `${base}/chat/completions`) && refuse('Unknown URL', 404)) ||
      (!provider.keyless && key !== KEY && refuse(`Incorrect API key provided: ${key}`, 401)) ||
      protocolError(request) ||
      provider.refuses?.(request, promptTokens(request));
    if (refusal) {
      model.refusals.push(refusal.error.message);
      return {
        status: refusal.status,
        body: provider.errorBody?.(refusal.error) ?? { error: refusal.error },
      };
    }
    let reply = scripted.shift() ?? fallback;
    while (typeof reply === 'function') reply = await reply(request);
    if (reply.status || reply.hang || reply.drop) return reply;
    const body = completion(provider.reads?.(request) ?? request, reply, promptTokens(request), serial);
    provider.alters?.(body, request);
    model.usage.push(body.usage);
    return { status: 200, body: reply.usage === false ? { ...body, usage: undefined } : body };
  }

  const server = createServer(async (incoming, response) => {
    model.open++;
    response.on('close', () => model.open--);
    const { status, body, headers, hang, drop } = await respond(incoming);
    if (drop) response.destroy();
    if (drop || hang) return;
    const isText = typeof body === 'string';
    response.writeHead(status, { 'content-type': isText ? 'text/html' : 'application/json', ...headers });
    response.end(isText ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  model.env = {
    OPENAI_BASE_URL: `http://127.0.0.1:${server.address().port}${base}`,
    OPENAI_MODEL: 'test-model',
    ...(!provider.keyless && { OPENAI_API_KEY: KEY }),
  };
  return model;
}
