import type { Dispatcher } from 'undici';
import type { z } from 'zod';
import { withDeadline } from './deadline.ts';
import { redact } from './redact.ts';
import { clip } from './text.ts';

export interface HttpOptions {
  /** POST when there is a body, else GET. */
  method?: Dispatcher.HttpMethod;
  headers?: Record<string, string>;
  query?: Record<string, string>;
  form?: Record<string, string>;
  json?: unknown;
  /** Milliseconds for the whole exchange, body included. */
  timeout?: number;
  maxBytes?: number;
  signal?: AbortSignal;
}

/** An answer outside 2xx. Redirects count: following one could carry a credential to another host. */
export class HttpError extends Error {
  readonly status: number;
  readonly body: string;

  constructor(status: number, body: string) {
    const words = body.trimStart().startsWith('<')
      ? ''
      : clip(redact(body.slice(0, 8000)).replace(/\s+/g, ' ').trim(), 200);
    super(words ? `HTTP ${status}: ${words}` : `HTTP ${status}`);
    this.status = status;
    this.body = body;
  }
}

const TIMEOUT_MS = 5000;
const MAX_BYTES = 8 * 2 ** 20;

let agent: Promise<Dispatcher> | undefined;

/** `path` below `base`, whose own path and query are kept. */
export function urlUnder(base: string, path: string): string {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/+$/, '') + path;
  return url.href;
}

export const basicAuth = (user: string, password: string) =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

function contentOf({ form, json }: HttpOptions) {
  if (form) return { type: 'application/x-www-form-urlencoded', body: new URLSearchParams(form).toString() };
  return json === undefined ? undefined : { type: 'application/json', body: JSON.stringify(json) };
}

async function exchange(address: string, options: HttpOptions, signal: AbortSignal): Promise<string> {
  const url = new URL(address);
  for (const [name, value] of Object.entries(options.query ?? {})) url.searchParams.set(name, value);
  const content = contentOf(options);
  const headers = new Headers(options.headers);
  if (content) headers.set('content-type', content.type);
  if (url.username && !headers.has('authorization')) {
    headers.set(
      'authorization',
      basicAuth(decodeURIComponent(url.username), decodeURIComponent(url.password)),
    );
  }

  agent ??= import('undici').then(({ Agent }) => new Agent());
  const dispatcher = await agent;
  const response = await dispatcher.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: options.method ?? (content ? 'POST' : 'GET'),
    headers: Object.fromEntries(headers),
    body: content?.body,
    signal,
  });

  const { maxBytes = MAX_BYTES } = options;
  const stream: AsyncIterable<Buffer> = response.body;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes)
      throw new Error(`the answer is larger than ${maxBytes.toLocaleString('en-US')} bytes`);
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks).toString();
  if (response.statusCode >= 300) throw new HttpError(response.statusCode, body);
  return body;
}

/** One request, bounded in time and size. Resolves to the body. */
export function send(url: string, options: HttpOptions = {}): Promise<string> {
  return withDeadline(
    options.timeout ?? TIMEOUT_MS,
    (signal) => exchange(url, options, signal),
    options.signal,
  );
}

/** Like `send`, for an answer in JSON that `schema` accepts. */
export async function sendForJson<S extends z.ZodType>(
  schema: S,
  url: string,
  options?: HttpOptions,
): Promise<z.output<S>> {
  const body = await send(url, options);
  let value: unknown;
  try {
    value = JSON.parse(body);
  } catch {
    throw new Error('the answer is not JSON; does the URL lead to a login page or another service?');
  }
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const where = result.error.issues[0]?.path.join('.') ?? '';
  throw new Error(`the answer has an unexpected shape${where && ` at ${where}`}`);
}
