import { setTimeout as sleep } from 'node:timers/promises';
import { AzureOpenAI, OpenAI } from 'openai';
import type { Config } from '../../config/config.ts';
import { UserError } from '../../platform/errors.ts';
import type { Logger } from '../../platform/log.ts';
import { registerSecret } from '../../platform/redact.ts';
import { type Dialect, guessDialect, learnFrom, OLLAMA_CONTEXT, shrinkContext } from './dialect.ts';
import { faultOf, fetchWithPlainErrors } from './faults.ts';
import { bodyOf, contextLeft, type Prompt } from './prompt.ts';
import { type Reply, replySchema } from './reply.ts';

const ATTEMPTS = 3;
const BACKOFF_MS = 400;

export type Model = ReturnType<typeof connectModel>;

/** With `again`, the dialect has changed: build the prompt anew. A reply that comes with it only costs tokens. */
type Outcome = { again: true; reply?: Reply } | { again: false; reply: Reply };

function openClient({ env, model }: Config): OpenAI {
  const options = {
    // The SDK insists on a key even for a server that has none.
    apiKey: env.OPENAI_API_KEY ?? 'none',
    baseURL: env.OPENAI_BASE_URL ?? 'https://api.openai.com/v1',
    fetch: fetchWithPlainErrors,
    // Its own retries would wait out an exhausted quota, and its log is not redacted.
    maxRetries: 0,
    logLevel: 'off',
  } as const;
  if (model.azureApiVersion === undefined) return new OpenAI(options);
  const baseURL = options.baseURL.replace(/(?:\/openai)?\/?$/, '/openai');
  return new AzureOpenAI({ ...options, baseURL, apiVersion: model.azureApiVersion });
}

/** Ollama cuts a prompt that overflows its context, and does not say so. */
function learnFromOllama(reply: Reply, prompt: Prompt, dialect: Dialect): Partial<Dialect> | undefined {
  const read = reply.tokens?.prompt ?? 0;
  if (dialect.contextTokens === undefined)
    return read > OLLAMA_CONTEXT ? undefined : { contextTokens: OLLAMA_CONTEXT };
  return read + prompt.output / 2 > dialect.contextTokens ? shrinkContext(dialect, Infinity) : undefined;
}

export function connectModel(config: Config, name: string) {
  // Servers repeat a wrong key in their error.
  registerSecret(config.env.OPENAI_API_KEY ?? '');
  const client = openClient(config);
  const dialect = guessDialect(config);

  function adopt(lesson: Partial<Dialect>, log: Logger): void {
    Object.assign(dialect, lesson);
    log.info({ dialect }, "adapted to the model's server");
  }

  function review(reply: Reply, prompt: Prompt, spoken: Dialect, log: Logger): Outcome {
    if (reply.finish === 'length' && reply.reasoned && spoken.effort === undefined) {
      // Most of Ollama's models can only think or not.
      adopt({ effort: reply.isOllama ? 'none' : 'low' }, log);
    }
    const lesson = reply.isOllama ? learnFromOllama(reply, prompt, spoken) : undefined;
    if (lesson) adopt(lesson, log);
    const wasCut =
      lesson !== undefined && (spoken.contextTokens !== undefined || contextLeft(prompt, dialect) < 0);
    return { again: wasCut, reply };
  }

  /** Retries passing faults while there is time before `deadline`, and throws the real reason of lasting ones. */
  async function send(prompt: Prompt, signal: AbortSignal, deadline: number, log: Logger): Promise<Outcome> {
    // Another investigation may change the dialect meanwhile; a refusal is about the one that was spoken.
    const spoken = { ...dialect };
    const body = bodyOf(name, prompt, spoken);
    // A server that took tools in the first round has them, whatever it says of a later one.
    const used = {
      tools: body.tools !== undefined && !prompt.turns?.length,
      format: body.response_format !== undefined,
    };
    for (let attempt = 1; ; attempt++) {
      try {
        const { data: reply } = replySchema.safeParse(await client.chat.completions.create(body, { signal }));
        if (!reply) throw new Error('check OPENAI_BASE_URL: the reply is not a chat completion');
        return review(reply, prompt, spoken, log);
      } catch (error) {
        signal.throwIfAborted();
        const { reason, passing, refusal, retryAfterMs } = faultOf(error);
        const lesson = refusal === undefined ? undefined : learnFrom(refusal, spoken, used);
        if (lesson) {
          adopt(lesson, log);
          return { again: true };
        }
        const wait = retryAfterMs ?? BACKOFF_MS * 2 ** (attempt - 1) * (0.75 + Math.random() / 2);
        const code = refusal === undefined ? 'model-failed' : 'model-refused-request';
        if (!passing || attempt === ATTEMPTS || Date.now() + wait >= deadline)
          throw new UserError(code, reason);
        log.warn(`trying again: ${reason}`);
        await sleep(wait, undefined, { signal });
      }
    }
  }

  return { dialect, send };
}
