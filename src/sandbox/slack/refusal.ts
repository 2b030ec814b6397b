import type { z } from 'zod';

/** An answer of `ok: false`. */
export class Refusal extends Error {
  readonly details: Record<string, unknown>;

  constructor(code: string, details: Record<string, unknown> = {}) {
    super(code);
    this.details = details;
  }
}

/** The parsed value, or a refusal that points at each fault as Slack does. */
export function parseOr<T>(code: string, schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const messages = result.error.issues.map(
    (issue) => `[ERROR] ${issue.message} [json-pointer:/${issue.path.join('/')}]`,
  );
  throw new Refusal(code, { response_metadata: { messages } });
}

/** Forms carry structures as JSON text. What is not JSON stays text, for a schema to refuse. */
export function fromJson(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}
