import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { text } from 'node:stream/consumers';

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export interface Call {
  path: string;
  /** From the URL and from a form. */
  parameters: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: string;
}

export interface ServerOptions {
  /** A path that every route lies below, as behind a gateway. */
  prefix?: string;
  /** The only Authorization header that is accepted. */
  authorization?: string;
}

/** An HTTP server on loopback. `answer` gives JSON, or undefined for 204; `explain` words a refusal. */
export async function serve(
  { prefix = '', authorization }: ServerOptions,
  answer: (call: Call) => unknown,
  explain: (refusal: Refusal) => string,
) {
  const calls: Call[] = [];
  let fault: 'hang' | number | undefined;

  function respond(call: Call, isBelowPrefix: boolean): [status: number, body?: string] {
    if (typeof fault === 'number') return [fault, '<html><body>The gateway failed</body></html>'];
    if (authorization && call.headers.authorization !== authorization) return [401, 'Unauthorized'];
    if (!isBelowPrefix) return [404, '404 page not found'];
    try {
      const result = answer(call);
      return result === undefined ? [204] : [200, JSON.stringify(result)];
    } catch (error) {
      return error instanceof Refusal ? [error.status, explain(error)] : [500, String(error)];
    }
  }

  const server = createServer((request, response) => {
    const { pathname, search } = new URL(request.url ?? '/', 'http://localhost');
    const { headers } = request;
    text(request).then(
      (body) => {
        const form = headers['content-type']?.includes('form-urlencoded') ? body : '';
        const call = {
          path: pathname.slice(prefix.length),
          parameters: new URLSearchParams(`${search}&${form}`),
          headers,
          body,
        };
        if (calls.push(call) > 10_000) calls.shift();
        if (fault === 'hang') return;
        const [status, content] = respond(call, pathname.startsWith(`${prefix}/`));
        response.writeHead(status, {
          'content-type': content?.startsWith('{') ? 'application/json' : 'text/plain',
        });
        response.end(content);
      },
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = server.address();

  return {
    url: `http://127.0.0.1:${typeof address === 'object' ? (address?.port ?? 0) : 0}${prefix}`,
    calls,
    /** Answers with this status, or not at all, until it is called with nothing. */
    fail(how?: 'hang' | number) {
      fault = how;
    },
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
