import { APIConnectionError, APIError } from 'openai';
import { z } from 'zod';
import { reasonOf } from '../../platform/errors.ts';

const problem = z.looseObject({ message: z.string(), code: z.unknown().optional() });
const bare = z.string().transform((message) => ({ message, code: undefined }));
const wrapped = z.object({ error: problem.or(bare) }).transform(({ error }) => error);
/** OpenAI wraps the error, Gemini puts that in a list, and older vLLM does neither. */
const errorBody = z.union([wrapped, z.tuple([wrapped], z.unknown()).transform(([first]) => first), problem]);

const errorInSuccess = wrapped.or(
  z.object({ choices: z.tuple([wrapped], z.unknown()) }).transform(({ choices }) => choices[0]),
);

/**
 * The SDK drops an error body of any shape but OpenAI's, and takes OpenRouter's errors with status 200
 * for answers. This gives every failure the one shape.
 */
export async function fetchWithPlainErrors(
  url: string | URL | Request,
  options?: RequestInit,
): Promise<Response> {
  // A redirect would carry the prompt, and Azure's key header, to a host that nobody configured.
  const response = await fetch(url, { ...options, redirect: 'manual' });
  const text = await response.text();
  const headers = {
    'content-type': 'application/json',
    'retry-after': response.headers.get('retry-after') ?? '',
  };
  const json = await new Response(text).json().catch(() => undefined);
  const { data: error } = (response.ok ? errorInSuccess : errorBody).safeParse(json);
  if (response.ok && !error) return new Response(JSON.stringify(json ?? {}), { headers });
  const stated = z.int().min(400).max(599).catch(502).parse(error?.code);
  const message = text.replace(/<[^<>]*>/g, ' ').trim() || response.statusText;
  return Response.json(
    { error: error ?? { message } },
    { status: response.ok ? stated : response.status, headers },
  );
}

const ADVICE: Record<number, string> = {
  401: 'check OPENAI_API_KEY',
  402: 'the account has no credit',
  403: 'check that the key may use OPENAI_MODEL',
  404: 'check OPENAI_MODEL and OPENAI_BASE_URL',
};

export interface Fault {
  reason: string;
  /** Whether the same request may succeed later. */
  passing: boolean;
  /** The server's words, when they may be about the form of the request. */
  refusal?: string;
  retryAfterMs?: number;
}

const apiError = z.object({
  status: z.number(),
  code: z.unknown(),
  message: z.string(),
  headers: z.instanceof(Headers),
});

export function faultOf(error: unknown): Fault {
  if (error instanceof APIConnectionError) {
    return { reason: `cannot reach the model: ${reasonOf(error.cause ?? error)}`, passing: true };
  }
  if (!(error instanceof APIError)) return { reason: reasonOf(error), passing: false };
  const { data } = apiError.safeParse(error);
  if (!data) return { reason: reasonOf(error), passing: false };

  const { status, code, headers } = data;
  const message = data.message.replace(/\s+/g, ' ');
  const isBroke = code === 'insufficient_quota';
  const advice =
    status < 400 ? 'OPENAI_BASE_URL redirects; set it to the final address' : ADVICE[isBroke ? 402 : status];
  return {
    reason: `${advice === undefined ? '' : `${advice}: `}the model's server answered ${message}`,
    passing: !isBroke && ([408, 409, 429].includes(status) || status >= 500),
    refusal: [400, 404, 413, 422, 500].includes(status) ? message : undefined,
    retryAfterMs: Number(headers.get('retry-after')) * 1000 || undefined,
  };
}
