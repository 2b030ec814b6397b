import { fastify, type FastifyInstance } from 'fastify';
import { reasonOf, UserError } from './errors.ts';
import { registry } from './metrics.ts';

interface Probes {
  /** Throws the reason when this process cannot do its work. */
  checkReady: () => Promise<unknown>;
  /** Brings metrics up to date before they are served. */
  measure: () => Promise<unknown>;
}

/** The one HTTP server, with `/healthz`, `/readyz` and `/metrics`. */
export function createServer({ checkReady, measure }: Probes): FastifyInstance {
  const server = fastify({ requestTimeout: 30_000, return503OnClosing: true });
  server.get('/healthz', () => ({ status: 'ok' }));
  server.get('/readyz', (_, reply) =>
    checkReady().then(
      () => ({ status: 'ready' }),
      (error: unknown) => reply.code(503).send({ error: reasonOf(error) }),
    ),
  );
  server.get('/metrics', async (_, reply) => {
    // The other metrics matter most while Redis is away.
    await measure().catch(() => undefined);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  return server;
}

/** Listens, by default on all interfaces, and resolves to an address that works from this machine. */
export async function listen(server: FastifyInstance, port: number, host?: string): Promise<string> {
  try {
    if (host) await server.listen({ port, host });
    // Where the kernel has no IPv6, "::" cannot be bound.
    else await server.listen({ port, host: '::' }).catch(() => server.listen({ port, host: '0.0.0.0' }));
  } catch (error) {
    throw new UserError('listen', `cannot listen on port ${port}: ${reasonOf(error)}`);
  }
  return server.listeningOrigin.replace(/\[::\]|0\.0\.0\.0/, '127.0.0.1');
}
