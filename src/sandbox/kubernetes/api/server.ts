import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { ApiError } from '../errors.ts';
import type { Faults } from '../faults.ts';
import type { Logs } from '../logs.ts';
import type { Resource } from '../resources.ts';
import type { Store } from '../store.ts';
import { forbidden, reviewAccess } from './access.ts';
import { discover } from './discovery.ts';
import { readRequest, type ApiRequest, type Attributes, type Reply } from './request.ts';
import { findResource, route } from './routes.ts';
import type { Watches } from './watch.ts';

/** The user whom no fault touches. */
export const ADMIN = 'sandbox-admin';

interface Parts {
  store: Store;
  logs: Logs;
  faults: Faults;
  watches: Watches;
  resources: Resource[];
  /** User names by Authorization header. */
  users: Map<string, string>;
  onRequest: (request: ApiRequest) => void;
  onAnswered: (request: ApiRequest) => void;
}

export async function startApiServer({ store, logs, faults, watches, resources, users, ...on }: Parts) {
  const drops = async (stage: 'before' | 'after', request: ApiRequest) =>
    request.user !== ADMIN && (await faults.drops(stage, request));

  async function answer(request: ApiRequest, response: ServerResponse): Promise<Reply | 'drop' | 'watch'> {
    const allows = (attributes: Attributes) => request.user === ADMIN || !faults.forbids(attributes);
    if (!request.user) throw new ApiError(401, 'Unauthorized');
    if (await drops('before', request)) return 'drop';
    if (!request.resource) return { code: 200, body: discover(resources, request) };
    if (request.resource === 'selfsubjectaccessreviews') return reviewAccess(request, allows);
    if (!allows(request)) throw forbidden(request);
    const resource = findResource(resources, request);
    if (request.verb === 'watch') {
      if (response.destroyed) return 'drop';
      watches.serve(resource, request, response);
      request.code = 200;
      return 'watch';
    }
    const reply = route(store, logs, resource, request);
    request.code = reply.code;
    on.onAnswered(request);
    return (await drops('after', request)) ? 'drop' : reply;
  }

  async function handle(incoming: IncomingMessage, response: ServerResponse) {
    const request = await readRequest(incoming);
    request.user = users.get(incoming.headers.authorization ?? '');
    on.onRequest(request);
    const reply = await answer(request, response).catch((error: unknown) => {
      const { code, status } = error instanceof ApiError ? error : new ApiError(500, String(error));
      return { code, body: status };
    });
    if (reply === 'drop') response.destroy();
    if (typeof reply === 'string') return;
    request.code ??= reply.code;
    const { code, body } = reply;
    if (Buffer.isBuffer(body)) response.writeHead(code, { 'content-type': 'text/plain' }).end(body);
    else response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  }

  // The real server keeps idle connections for 90 s; Node's 5 s would race with a client that reuses one.
  const server = createServer({ keepAliveTimeout: 90_000 }, (incoming, response) => {
    handle(incoming, response).catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = server.address();
  return {
    url: `http://127.0.0.1:${typeof address === 'object' && address ? address.port : 0}`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
