/** One condition on a label, as PromQL and LogQL both write it. Only this file makes one from a value. */
export type Matcher = string;

/** A string literal. Go's escapes include JSON's, except for half a surrogate pair. */
export const quote = (value: string) => JSON.stringify(Buffer.from(value).toString());

export const escapeRegex = (value: string) => value.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&');

const nameOf = (label: string) => (/^[a-zA-Z_]\w*$/.test(label) ? label : quote(label));

export const equals = (label: string, value: string): Matcher => `${nameOf(label)}=${quote(value)}`;

export const matches = (label: string, regex: string): Matcher => `${nameOf(label)}=~${quote(regex)}`;

export const allEqual = (labels: Record<string, string>): Matcher[] =>
  Object.entries(labels).map(([label, value]) => equals(label, value));

export function oneOf(label: string, values: readonly string[]): Matcher {
  const [only, ...more] = values;
  if (only === undefined || values.includes('')) throw new Error(`an empty value would match any ${label}`);
  return more.length === 0 ? equals(label, only) : matches(label, values.map(escapeRegex).join('|'));
}
