import { z } from 'zod';
import { UserError } from '../platform/errors.ts';
import { clip, nearest } from '../platform/text.ts';
import { jsonSchemaOf } from './json-schema.ts';
import { settingsSchema } from './schema.ts';
import type { Path } from './walk.ts';

export interface Problem {
  path: Path;
  message: string;
}

/** Says where a setting stands, such as "greenlight.yaml:12". */
export type Locate = (path: Path) => string;

type JsonSchema = z.core.JSONSchema._JSONSchema;

const PROBLEMS_SHOWN = 3;
const WORDS: Record<string, string> = {
  array: 'a list',
  object: 'keys and values',
  record: 'keys and values',
  string: 'text (put it in quotes)',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

/** Every key that the file may have, as a path with no list positions. */
function keysOf(schema: JsonSchema, parent: string[] = []): string[][] {
  if (typeof schema === 'boolean') return [];
  const alternatives = [schema.items ?? [], schema.anyOf ?? [], schema.oneOf ?? []].flat();
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, child]) => [
      [...parent, key],
      ...keysOf(child, [...parent, key]),
    ]),
    ...alternatives.flatMap((child) => keysOf(child, parent)),
  ];
}

function hintFor(key: string, parent: Path): string {
  const known = keysOf(jsonSchemaOf(settingsSchema));
  const parentOf = (path: string[]) => path.slice(0, -1).join('.');
  const here = parent.filter((part) => typeof part === 'string').join('.');
  const siblings = known.filter((path) => parentOf(path) === here).map((path) => path.at(-1) ?? '');
  if (siblings.includes(`${key}Env`)) return `secrets stay out of this file: name a variable in "${key}Env"`;
  const near = nearest(key, siblings);
  if (near !== undefined) return `did you mean "${near}"?`;
  const [elsewhere, ...others] = known.filter((path) => path.at(-1) === key).map(parentOf);
  if (elsewhere === undefined || others.length > 0) return `the keys here are ${siblings.join(', ')}`;
  return `it belongs ${elsewhere ? `under "${elsewhere}"` : 'at the top level'}`;
}

function messageOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_key') return issue.issues[0]?.message ?? issue.message;
  if (issue.input === undefined && issue.code.startsWith('invalid_')) return 'is missing';
  if (issue.input === null) return 'has no value; give one or remove the line';
  if (issue.code === 'invalid_value') return `expected one of ${issue.values.join(', ')}`;
  if (issue.code === 'too_small' && issue.minimum === 1 && issue.origin !== 'number')
    return 'must not be empty';
  const isStock = issue.code === 'invalid_type' && issue.message.startsWith('Invalid input');
  if (!isStock) return issue.message;
  const isQuoted = typeof issue.input === 'string' && /^\s*([\d.]+|true|false)\s*$/i.test(issue.input);
  return `expected ${WORDS[issue.expected] ?? issue.expected}${isQuoted && issue.expected !== 'array' ? ', without quotes' : ''}`;
}

/** Zod's issues in plain words. Unknown keys lead, since a mistyped key is why another is missing. */
export function problemsOf({ issues }: z.ZodError): Problem[] {
  const unknown = issues.flatMap((issue) =>
    (issue.code === 'unrecognized_keys' ? issue.keys : []).map((key) => ({
      path: [...issue.path, key],
      message: `unknown key; ${hintFor(key, issue.path)}`,
    })),
  );
  const others = issues.filter(({ code }) => code !== 'unrecognized_keys');
  return [...unknown, ...others.map((issue) => ({ path: issue.path, message: messageOf(issue) }))];
}

/** One line that names the first few problems. It never quotes a value, which may be a misplaced secret. */
export function configError(problems: Problem[], locate: Locate): UserError {
  const lines = problems
    .slice(0, PROBLEMS_SHOWN)
    .map(({ path, message }) =>
      [locate(path), clip(z.core.toDotPath(path), 120), message].filter(Boolean).join(': '),
    );
  const more = problems.length > PROBLEMS_SHOWN ? [`and ${problems.length - PROBLEMS_SHOWN} more`] : [];
  return new UserError('bad-config', [...lines, ...more].join(' | '));
}
