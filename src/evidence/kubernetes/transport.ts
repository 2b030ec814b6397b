import http from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { KubeContext } from './context.ts';
import { credentialsOf } from './credentials.ts';

export type Transport = ReturnType<typeof createTransport>;

const CREDENTIALS_MS = 60_000;
const MAX_BYTES = 64 * 2 ** 20;

async function bodyOf(response: http.IncomingMessage): Promise<string> {
  const isGzip = response.headers['content-encoding'] === 'gzip';
  const stream: Readable = isGzip ? pipeline(response, createGunzip(), () => undefined) : response;
  let body = '';
  for await (const chunk of stream.setEncoding('utf8')) {
    body += String(chunk);
    if (body.length > MAX_BYTES) throw new Error('the answer is larger than 64 MiB');
  }
  return body;
}

/** GET requests, and no others, to one API server over connections that stay open. */
export function createTransport(context: KubeContext) {
  const { server } = context.cluster;
  const protocol = server.startsWith('http:') ? http : https;
  const agent = new protocol.Agent({ keepAlive: true, maxSockets: 32, timeout: 30_000 });
  const fetchCredentials = credentialsOf(context);
  let credentials: { options: Promise<RequestOptions>; until: number } | undefined;

  /** Shared by concurrent requests, so that a credential plugin runs once and not for each. */
  function currentCredentials(): Promise<RequestOptions> {
    if (credentials && credentials.until > Date.now()) return credentials.options;
    const options = fetchCredentials().catch((error: unknown) => {
      credentials = undefined;
      throw new Error('the kubeconfig gave no credentials', { cause: error });
    });
    credentials = { options, until: Date.now() + CREDENTIALS_MS };
    return options;
  }

  async function send(path: string, signal: AbortSignal): Promise<http.IncomingMessage> {
    const options = await currentCredentials();
    return new Promise((resolve, reject) => {
      const request = protocol.request(server + path, { ...options, agent: options.agent ?? agent, signal });
      request.setHeader('accept-encoding', 'gzip').setHeader('user-agent', 'greenlight');
      request.on('response', resolve).on('error', (error) => {
        // The server may close an idle connection just as it is reused.
        if (request.reusedSocket && !signal.aborted) resolve(send(path, signal));
        else reject(error);
      });
      request.end();
    });
  }

  return async function get(
    path: string,
    signal: AbortSignal,
    mayRenew = true,
  ): Promise<{ status: number; body: string }> {
    const used = currentCredentials();
    await used;
    const response = await send(path, signal);
    const answer = { status: response.statusCode ?? 0, body: await bodyOf(response) };
    if (answer.status !== 401 || !mayRenew) return answer;
    if (credentials?.options === used) credentials = undefined;
    return get(path, signal, false);
  };
}
