import { z } from 'zod';
import { oneOf } from '../config/values.ts';
import { jsonSchemaOf, problemsOf } from './json-schema.ts';

// Strict mode makes a model fill in every field. The defaults are for servers that enforce nothing.
const sentence = z.string().trim().min(1);
const strings = z.array(z.string()).default([]);

const object = z.object({
  kind: z.string(),
  namespace: z.string().nullable().default(null),
  name: z.string(),
});
export type NamedObject = z.infer<typeof object>;

/** A list, because strict mode has no open records; a record is taken too. */
const params = z.preprocess(
  (given): unknown =>
    Array.isArray(given)
      ? given
      : Object.entries(given ?? {}).map(([name, value]: [string, unknown]) => ({ name, value })),
  z.array(z.object({ name: z.string(), value: z.union([z.string(), z.number(), z.boolean(), z.null()]) })),
);

/** A malformed fix is dropped without costing the answer around it. */
const fix = z
  .object({ action: z.string(), target: object, params: params.default([]) })
  .nullable()
  .default(null)
  .catch(null);
export type NamedFix = z.infer<typeof fix>;

const verdictSchema = z.object({
  cause: z
    .object({
      evidence: strings,
      summary: sentence,
      code: z.string(),
      object: object.nullable().default(null),
      confidence: oneOf(['high', 'medium', 'low']),
      nextSteps: strings,
      fix,
    })
    .nullable(),
  blastRadius: z.string().default(''),
  urgency: oneOf(['now', 'soon', 'later']),
});
export type Verdict = z.infer<typeof verdictSchema>;

/** How to ask for an answer, and how to read it. */
export interface Form<T> {
  schema?: Record<string, unknown>;
  read(text: string): { value: T } | { problem: string };
}

/** The JSON in a reply, which may stand in a code fence or between sentences. */
function jsonIn(text: string): unknown {
  const fenced = /```(?:json)?\s*(\{[^]*\})\s*```/.exec(text)?.[1];
  for (const candidate of [text, fenced, text.slice(text.search(/\{\s*"/), text.lastIndexOf('}') + 1)]) {
    try {
      return JSON.parse(candidate ?? '');
    } catch {
      continue;
    }
  }
  return undefined;
}

function jsonForm<T>(schema: z.ZodType<T>): Form<T> {
  return {
    schema: jsonSchemaOf(schema, 'output'),
    read(text) {
      const json = jsonIn(text);
      if (json === undefined) return { problem: 'it was not valid JSON' };
      const result = schema.safeParse(json);
      return result.success ? { value: result.data } : { problem: problemsOf(result.error) };
    },
  };
}

export const VERDICT = jsonForm(verdictSchema);
export const ANSWER = jsonForm(z.object({ evidence: strings, answer: sentence, fix }));
export const PROSE: Form<string> = { read: (text) => ({ value: text }) };
