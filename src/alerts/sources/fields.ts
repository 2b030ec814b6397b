import { z } from 'zod';
import { UserError } from '../../platform/errors.ts';
import { clip } from '../../platform/text.ts';
import type { Labels } from '../spellings.ts';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Turns the numbers and booleans that people write by hand into text. In place, since this path is hot. */
function makeLabels(value: unknown): value is Labels {
  if (!isObject(value)) return false;
  for (const name in value) {
    const item = value[name];
    if (typeof item === 'string') continue;
    if (typeof item === 'number' || typeof item === 'boolean') value[name] = String(item);
    else if (item === null) value[name] = '';
    else return false;
  }
  return true;
}

export const labelsSchema = z.custom<Labels>(makeLabels, 'expected an object whose values are text');

const TIME = /^\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)\s*$/i;

/** RFC 3339, or empty. A time with no zone is refused, because it would be read as this server's. */
export const timeSchema = z
  .string()
  .refine(
    (text) => text === '' || (TIME.test(text) && !Number.isNaN(Date.parse(text.trim()))),
    'expected a time such as 2030-01-31T09:30:00Z',
  )
  .nullish();

/** Milliseconds since the epoch. Go's zero time, in the year 1, means "not set". */
export function timeOf(text: string | null | undefined): number | undefined {
  return !text || text.startsWith('0001') ? undefined : Date.parse(text.trim());
}

/** The first problem, with its field: "labels: expected an object". */
export function problemOf({ issues: [issue] }: z.ZodError): string {
  const message = issue?.message
    .replace('Invalid input: ', '')
    .replace('received undefined', 'but it is missing');
  return `${clip(z.core.toDotPath(issue?.path ?? []), 100) || 'body'}: ${message ?? 'invalid'}`;
}

/** Validates a whole payload, or throws an error that names the bad field. */
export function validate<S extends z.ZodType>(schema: S, body: unknown): z.output<S> {
  const result = schema.safeParse(body);
  if (!result.success) throw new UserError('bad-payload', problemOf(result.error));
  return result.data;
}
