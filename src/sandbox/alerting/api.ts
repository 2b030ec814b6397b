import Fastify from 'fastify';
import { objectionTo, postedSilence, type Silences } from './silences.ts';

interface ById {
  Params: { id: string };
}

/** The silence routes of Alertmanager's v2 API, on loopback. */
export async function serveSilences(silences: Silences) {
  const app = Fastify({ forceCloseConnections: true });
  app.removeContentTypeParser('text/plain');
  app.get('/-/healthy', () => 'OK');
  app.all('/api/v1/*', (_, reply) =>
    reply.code(410).send({ status: 'deprecated', error: 'Use the v2 API.' }),
  );
  app.get('/api/v2/status', () => ({ cluster: { status: 'disabled' }, versionInfo: { version: 'sandbox' } }));
  app.get('/api/v2/silences', () => silences.list());
  app.post('/api/v2/silences', (request, reply) => {
    const { data, error } = postedSilence.safeParse(request.body);
    if (error) {
      const message = `${error.issues[0]?.path.join('.') ?? ''} in body is missing or invalid`;
      return reply.code(422).send({ code: 602, message });
    }
    const objection = objectionTo(data);
    if (objection) return reply.code(400).type('application/json').send(JSON.stringify(objection));
    return { silenceID: silences.add(data) };
  });
  app.get<ById>(
    '/api/v2/silence/:id',
    ({ params }, reply) => silences.list().find(({ id }) => id === params.id) ?? reply.code(404).send(),
  );
  app.delete<ById>('/api/v2/silence/:id', ({ params }, reply) =>
    reply.code(silences.expire(params.id) ? 200 : 404).send(),
  );
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  return { url, close: () => app.close() };
}
