import type { Config } from '../../config/config.ts';

/** What this server and model accept. It starts as a guess, and each refusal corrects it for good. */
export interface Dialect {
  outputLimit: 'max_completion_tokens' | 'max_tokens';
  format: 'json_schema' | 'json_object' | 'text';
  tools: 'yes' | 'without-reasoning' | 'no';
  systemRole: boolean;
  effort?: Config['model']['reasoningEffort'];
  contextTokens?: number;
}

/** What the refused request used. */
export interface Used {
  tools: boolean;
  format: boolean;
}

export const OLLAMA_CONTEXT = 4096;
const OLLAMA_PORT = '11434';
const SMALLEST_CONTEXT = 2500;

export function guessDialect({ env, model }: Config): Dialect {
  const { hostname, port } = new URL(env.OPENAI_BASE_URL ?? 'https://api.openai.com');
  return {
    // A server that does not want `max_tokens` says so, while Ollama ignores the newer name in silence.
    outputLimit: hostname.endsWith('api.openai.com') ? 'max_completion_tokens' : 'max_tokens',
    format: 'json_schema',
    tools: 'yes',
    systemRole: true,
    effort: model.reasoningEffort,
    contextTokens: model.contextTokens ?? (port === OLLAMA_PORT ? OLLAMA_CONTEXT : undefined),
  };
}

/** After an overflow: the size that the server states or, if that was known already, less than was assumed. */
export function shrinkContext(
  { contextTokens = Infinity }: Dialect,
  stated: number,
): Partial<Dialect> | undefined {
  const smaller = stated < contextTokens ? stated : Math.floor(contextTokens * 0.8);
  return smaller >= SMALLEST_CONTEXT ? { contextTokens: smaller } : undefined;
}

const OVERFLOW = /context.(?:length|size|window)|prompt is too long/i;
const STATED_CONTEXT = /context (?:length|size|window) (?:is |of |\()(?:only )?(\d+)|> (\d+) maximum/i;
const UNSUPPORTED = /support|enable|requires|unrecognized|unknown|not (?:allowed|permitted)|unavailable/i;

/** The change that would avoid this refusal, if there is one. */
export function learnFrom(refusal: string, dialect: Dialect, used: Used): Partial<Dialect> | undefined {
  if (OVERFLOW.test(refusal)) {
    const [, size, maximum] = STATED_CONTEXT.exec(refusal) ?? [];
    return shrinkContext(dialect, Number(size ?? maximum ?? 8192));
  }
  if (used.format && /response.?format|json.?(?:schema|object|mode)|structured output/i.test(refusal)) {
    return { format: dialect.format === 'json_schema' ? 'json_object' : 'text' };
  }
  if (!UNSUPPORTED.test(refusal)) return undefined;
  if (/reasoning.effort|thinking/i.test(refusal)) {
    if (used.tools && dialect.tools === 'without-reasoning') return { tools: 'no' };
    if (used.tools && /tools/i.test(refusal)) return { tools: 'without-reasoning' };
    return dialect.effort && { effort: undefined };
  }
  if (refusal.includes(dialect.outputLimit)) {
    return { outputLimit: dialect.outputLimit === 'max_tokens' ? 'max_completion_tokens' : 'max_tokens' };
  }
  if (used.tools && /tool|function.call/i.test(refusal)) return { tools: 'no' };
  if (dialect.systemRole && /system role|developer instruction/i.test(refusal)) return { systemRole: false };
  return undefined;
}
