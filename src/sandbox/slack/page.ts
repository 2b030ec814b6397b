import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { perform } from './page-acts.ts';
import { pageState, type Sidebar } from './page-state.ts';
import type { People } from './people.ts';
import { argumentsOf } from './request.ts';
import type { Workspace } from './workspace.ts';

const FOLDER = new URL('page/', import.meta.url);
const REFRESH_MS = 100;

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

/** Anyone who reaches the page can approve as any user, so no other site may reach it through a browser. */
function isOwn({ headers: { host = '', origin } }: FastifyRequest): boolean {
  return (
    /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(host) &&
    (origin ?? `http://${host}`) === `http://${host}`
  );
}

export function registerPage(
  server: FastifyInstance,
  workspace: Workspace,
  people: People,
  sidebar?: Sidebar,
) {
  server.addHook('onRequest', (request, reply, done) => {
    reply.header('content-security-policy', "default-src 'self'; frame-ancestors 'none'");
    reply.header('x-content-type-options', 'nosniff');
    if (isOwn(request)) done();
    else reply.code(403).send('The sandbox answers only its own page, on loopback.');
  });

  for (const name of readdirSync(FOLDER)) {
    for (const path of name === 'index.html' ? ['/', '/archives/*'] : [`/page/${name}`]) {
      server.get(path, (_request, reply) => {
        reply.type(TYPES[extname(name)] ?? 'text/plain').send(readFileSync(new URL(name, FOLDER)));
      });
    }
  }

  server.get<{ Params: { id: string } }>('/files/:id', (request, reply) => {
    const file = workspace.uploads.get(request.params.id);
    if (!file?.completed) reply.code(404).send('No such file');
    else reply.type(file.name.endsWith('.png') ? 'image/png' : 'text/plain; charset=utf-8').send(file.bytes);
  });

  server.get<{ Querystring: { user?: string } }>('/page/state', (request, reply) => {
    reply.hijack().raw.writeHead(200, { 'content-type': 'text/event-stream' });
    let sent = '';
    const push = () => {
      const state = JSON.stringify(pageState(workspace, request.query.user ?? '', sidebar));
      if (state !== sent) reply.raw.write(`data: ${(sent = state)}\n\n`);
    };
    const timer = setInterval(push, REFRESH_MS);
    reply.raw.on('close', () => clearInterval(timer));
    push();
  });

  server.post('/page/act', async (request, reply) => {
    try {
      const interaction = await perform(argumentsOf(request), workspace, people, sidebar);
      if (interaction?.failure)
        return await reply.code(504).send({ error: `That failed: ${interaction.failure}.` });
      return { response: interaction?.response };
    } catch (error) {
      return reply.code(400).send({ error: error instanceof Error ? error.message : String(error) });
    }
  });
}
