import { z } from 'zod';

/** Most severe first. */
export const SEVERITIES = ['critical', 'warning', 'info'] as const;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^\s*(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)\s*$/i;

/** Written as `30s`, `15m`, `2h` or `7d`; read as milliseconds. Give a default with `.prefault('30s')`. */
export const duration = z
  .string({ error: 'expected a duration such as 30s, 15m, 2h or 7d' })
  .regex(DURATION, 'expected a duration such as 30s, 15m, 2h or 7d')
  .transform((text) => {
    const [, amount, unit = ''] = DURATION.exec(text) ?? [];
    return Math.round(Number(amount) * (UNIT_MS[unit.toLowerCase()] ?? 0));
  });

export const positiveDuration = duration.refine((ms) => ms > 0, 'must be longer than zero');

/** One of some lower-case words, in any letter case. */
export const oneOf = <const T extends readonly [string, ...string[]]>(words: T) =>
  z.preprocess((value) => (typeof value === 'string' ? value.trim().toLowerCase() : value), z.enum(words));

export const text = z.string().trim().min(1);
export const httpUrl = text.pipe(z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }));

/** Secrets never stand in the file: a setting names the environment variable that holds one. */
export const variableName = text.regex(/^[A-Z_][A-Z0-9_]*$/, 'expected the name of an environment variable');

/** The secrets in a variable that may hold several, so that one can be rotated without a gap. */
export function splitSecrets(value = ''): string[] {
  return value.split(/[\s,]+/).filter(Boolean);
}
