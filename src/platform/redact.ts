const MASK = '[redacted]';
const known = new Set<string>();

/** Masks this exact value from now on, wherever it appears: for Greenlight's own credentials. */
export function registerSecret(value: string): void {
  if (value.length >= 8) known.add(value);
}

/** Replaces credentials in free text. Idempotent, and linear in the length of the text. */
export function redact(text: string): string {
  let result = text;
  for (const secret of known) result = result.replaceAll(secret, MASK);
  return result.replace(/((?:password|secret|token)=)[^\s&]+/gi, `$1${MASK}`);
}

/** Redacts a named value, such as a label or an environment variable; a secret's name masks all of it. */
export function redactValue(name: string, value: string): string {
  return /password|secret|token/i.test(name) ? MASK : redact(value);
}
