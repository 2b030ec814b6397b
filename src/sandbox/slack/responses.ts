import { randomUUID } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { contentFields, flag, readContent } from './content.ts';
import { parseOr, Refusal } from './refusal.ts';
import { argumentsOf } from './request.ts';
import type { Call } from './web-api.ts';
import type { Message, Workspace } from './workspace.ts';

/** Who acted, where, and on which message. */
interface Origin {
  user: string;
  channel: string;
  message?: Message;
}

const MAX_USES = 5;
const LIFETIME_MS = 30 * 60_000;

const responseSchema = z.object({
  ...contentFields,
  response_type: z.enum(['ephemeral', 'in_channel']).default('ephemeral'),
  thread_ts: z.string().optional(),
  replace_original: flag,
  delete_original: flag,
});

/** Answers to an interaction: in its acknowledgement, or through its `response_url`. */
export function createResponses(server: FastifyInstance, workspace: Workspace, calls: Call[]) {
  const issued = new Map<string, { origin: Origin; expires: number; uses: number }>();

  function apply({ user, channel, message }: Origin, body: unknown) {
    const args = parseOr('invalid_payload', responseSchema, body);
    const original = [...workspace.messages, ...workspace.ephemerals].find(({ ts }) => ts === message?.ts);
    if (original && args.delete_original) {
      workspace.remove(original);
      return;
    }
    const content = readContent(args, workspace);
    const visibleTo = args.response_type === 'ephemeral' ? user : undefined;
    // The answer to a click replaces the clicked message, for everyone, unless it says otherwise.
    if (original && args.replace_original !== false) workspace.edit(original, content);
    else workspace.add({ ...content, channel, thread_ts: args.thread_ts, visibleTo });
  }

  server.post<{ Params: { id: string } }>('/respond/:id', (request, reply) => {
    const call: Call = { method: 'response_url', args: {}, at: Date.now() };
    calls.push(call);
    try {
      call.args = argumentsOf(request);
      const entry = issued.get(request.params.id);
      if (!entry || Date.now() > entry.expires) throw new Refusal('expired_url');
      if (++entry.uses > MAX_USES) throw new Refusal('used_url');
      apply(entry.origin, call.args);
      reply.send({ ok: true });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      Object.assign(call, { error: error.message, details: error.details });
      reply.code(error.message.endsWith('_url') ? 404 : 400).send({ ok: false, error: error.message });
    }
  });

  return {
    apply,
    urlFor(origin: Origin): string {
      const id = randomUUID();
      issued.set(id, { origin, expires: Date.now() + LIFETIME_MS, uses: 0 });
      return `${workspace.url}/respond/${id}`;
    },
  };
}

export type Responses = ReturnType<typeof createResponses>;
