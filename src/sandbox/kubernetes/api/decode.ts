import type { z } from 'zod';
import { ApiError } from '../errors.ts';
import type { ApiRequest } from './request.ts';

export const unsupportedType = (accepted: string[]) =>
  new ApiError(
    415,
    `the body of the request was in an unknown format - accepted media types include: ${accepted.join(', ')}`,
  );

export function parse<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`);
  throw new ApiError(400, `the request cannot be handled: ${problems.join(', ')}`);
}

/** The request's JSON body. */
export function decode<Schema extends z.ZodType>(schema: Schema, { contentType, body }: ApiRequest) {
  if (contentType && contentType !== 'application/json') throw unsupportedType(['application/json']);
  return parse(schema, body);
}
