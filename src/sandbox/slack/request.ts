import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { fromJson, parseOr } from './refusal.ts';

export const bodyOf = (request: FastifyRequest) =>
  Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0);

const fields = z.record(z.string(), z.unknown());

/** The arguments of a request: its query, and its body as a form or as JSON. */
export function argumentsOf(request: FastifyRequest): Record<string, unknown> {
  const text = bodyOf(request).toString();
  const body = request.headers['content-type']?.startsWith('application/json')
    ? parseOr('invalid_json', fields, fromJson(text))
    : Object.fromEntries(new URLSearchParams(text));
  return { ...Object.fromEntries(new URLSearchParams(request.url.split('?')[1])), ...body };
}

/** An upload is either the raw body or the one file of a multipart form. */
export async function uploadOf(request: FastifyRequest): Promise<Buffer> {
  const type = request.headers['content-type'] ?? '';
  if (!type.startsWith('multipart/')) return bodyOf(request);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- deprecated for buffering, which is wanted here
  const form = await new Response(bodyOf(request), { headers: { 'content-type': type } }).formData();
  const [part = ''] = [...form.values()].sort(
    (a, b) => Number(typeof a === 'string') - Number(typeof b === 'string'),
  );
  return typeof part === 'string' ? Buffer.from(part) : Buffer.from(await part.arrayBuffer());
}
