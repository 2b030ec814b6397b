import { reasonOf, UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import { environmentSchema, type Environment } from './environment.ts';

export type Variables = Record<string, string | undefined>;

/** Compose files and charts often pass a variable that has no value, so blank means unset. */
function filled(value = ''): string | undefined {
  const trimmed = value.trim();
  return trimmed === '' ? undefined : trimmed;
}

/** The value of `name`, or the content of the file that `name_FILE` points to. */
export function readVariable(variables: Variables, name: string): string | undefined {
  const value = filled(variables[name]);
  const path = filled(variables[`${name}_FILE`]);
  if (path === undefined) return value;
  if (value !== undefined)
    throw new UserError('bad-variable', `${name} and ${name}_FILE are both set; keep one`);
  try {
    return filled(readTextFile(path));
  } catch (error) {
    throw new UserError('bad-variable', `${name}_FILE: ${reasonOf(error)}`);
  }
}

/** A variable that `preferred` sets, either way, hides both of its forms in `fallback`. */
export function layer(preferred: Variables, fallback: Variables): Variables {
  const base = (name: string) => name.replace(/_FILE$/, '');
  const set = Object.entries(preferred).filter(([, value]) => filled(value));
  const taken = new Set(set.map(([name]) => base(name)));
  return Object.fromEntries([...Object.entries(fallback).filter(([name]) => !taken.has(base(name))), ...set]);
}

export function parseEnvironment(variables: Variables): Environment {
  const names = Object.keys(environmentSchema.shape);
  const result = environmentSchema.safeParse(
    Object.fromEntries(names.map((name) => [name, readVariable(variables, name)])),
  );
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => {
    const message =
      issue.code === 'invalid_value' ? `expected one of ${issue.values.join(', ')}` : issue.message;
    return `${issue.path.join('.')}: ${message}`;
  });
  throw new UserError('bad-variable', problems.join('; '));
}
