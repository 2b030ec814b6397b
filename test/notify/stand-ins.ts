import Fastify from 'fastify';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import { z } from 'zod';

export const VARIABLES = {
  SMTP_PASSWORD: 'smtp-pass-3307',
  PD_KEY: 'pd-key-3307',
  GRAFANA_TOKEN: 'gf-key-3307',
};

/** A real SMTP server with no TLS unless `options` adds it. `refusals` maps an address to the codes that it gets, in turn. */
export async function startSmtp(refusals = {}, options = {}) {
  const mails = [];
  const logins = [];
  const refuse = (responseCode) => Object.assign(new Error('not now'), { responseCode });
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    ...options,
    onAuth({ username, password }, _, done) {
      logins.push(username);
      done(password === VARIABLES.SMTP_PASSWORD ? null : refuse(535), { user: username });
    },
    onRcptTo({ address }, _, done) {
      const code = refusals[address]?.shift();
      done(code && refuse(code));
    },
    async onData(stream, { envelope }, done) {
      mails.push({
        ...(await simpleParser(stream)),
        recipients: envelope.rcptTo.map(({ address }) => address),
      });
      done();
    },
  }).on('error', () => undefined);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const login = { username: 'bot', passwordEnv: 'SMTP_PASSWORD', from: 'greenlight@example.com' };
  return {
    mails,
    logins,
    settings: { host: '127.0.0.1', port: server.server.address().port, security: 'none', ...login },
  };
}

/** An HTTP API that wants exactly `headers`. `faults` holds the next answers: a status, or 'hang'. */
async function startApi(headers, addRoutes) {
  const api = { faults: [], requests: 0, hungUp: 0, url: '' };
  const server = Fastify({ forceCloseConnections: true });
  server.setValidatorCompiler(
    ({ schema }) =>
      (body) =>
        schema.safeParse(body),
  );
  server.addHook('onRequest', (request, reply, done) => {
    api.requests++;
    const isWrong = Object.entries(headers).some(([name, value]) => request.headers[name] !== value);
    const fault = isWrong ? 401 : api.faults.shift();
    if (fault === undefined) done();
    else if (fault === 'hang') reply.raw.on('close', () => api.hungUp++);
    else reply.code(fault).send({ message: 'refused' });
  });
  addRoutes(server);
  api.url = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  return Object.assign(api, { stop: () => server.close() });
}

export async function startPagerDuty() {
  const notes = [];
  const headers = {
    authorization: `Token token=${VARIABLES.PD_KEY}`,
    accept: 'application/vnd.pagerduty+json;version=2',
    from: 'oncall@example.com',
  };
  const body = z.strictObject({ note: z.strictObject({ content: z.string().min(1) }) });
  const api = await startApi(headers, (server) => {
    server.get('/abilities', async () => ({ abilities: [] }));
    server.post('/incidents/:id/notes', { schema: { body } }, (request, reply) => {
      notes.push({ id: request.params.id, ...request.body.note });
      reply.code(201).send({ note: { id: `PN${notes.length}` } });
    });
  });
  return Object.assign(api, { notes, settings: { url: api.url, tokenEnv: 'PD_KEY', from: headers.from } });
}

export async function startGrafana() {
  const annotations = new Map();
  let lastId = 0;
  const milliseconds = z.int().min(1e12);
  const body = z.strictObject({
    text: z.string().min(1),
    time: milliseconds,
    timeEnd: milliseconds.optional(),
    tags: z.array(z.string()),
    dashboardUID: z.string().optional(),
  });
  const api = await startApi({ authorization: `Bearer ${VARIABLES.GRAFANA_TOKEN}` }, (server) => {
    server.get('/grafana/api/annotations', async () => [...annotations.values()]);
    server.post('/grafana/api/annotations', { schema: { body } }, async (request) => {
      annotations.set(++lastId, request.body);
      return { message: 'Annotation added', id: lastId };
    });
    server.patch('/grafana/api/annotations/:id', { schema: { body: body.partial() } }, (request, reply) => {
      const annotation = annotations.get(Number(request.params.id));
      if (annotation) Object.assign(annotation, request.body);
      reply.code(annotation ? 200 : 404).send({ message: annotation ? 'Annotation patched' : 'Not found' });
    });
  });
  return Object.assign(api, {
    annotations,
    settings: { url: `${api.url}/grafana/`, tokenEnv: 'GRAFANA_TOKEN' },
  });
}

export async function startLokiPush() {
  const lines = [];
  const entry = z.tuple([z.string().regex(/^\d{19}$/), z.string()]);
  const stream = z.strictObject({
    stream: z.record(z.string().regex(/^[a-z_]\w*$/i), z.string()),
    values: z.array(entry),
  });
  const body = z.strictObject({ streams: z.array(stream).min(1) });
  const headers = { 'x-scope-orgid': 'ops', authorization: `Basic ${btoa('bot:loki@3307')}` };
  const api = await startApi(headers, (server) => {
    server.post('/logs/loki/api/v1/push', { schema: { body }, bodyLimit: 4 * 2 ** 20 }, (request, reply) => {
      for (const { stream: labels, values } of request.body.streams) {
        lines.push(...values.map(([, line]) => ({ labels, ...JSON.parse(line) })));
      }
      reply.code(204).send();
    });
  });
  const url = `${api.url.replace('//', '//bot:loki%403307@')}/logs`;
  return Object.assign(api, { lines, settings: { url, tenant: 'ops' } });
}
