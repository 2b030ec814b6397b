import { RE2JS } from 're2js';
import { Refusal } from './server.ts';

export type Labels = Readonly<Record<string, string>>;

/** A range query meets the same labels at every step, and the demo's bot shares a thread with this server. */
export function memoized<T>(derive: (labels: Labels) => T): (labels: Labels) => T {
  const known = new WeakMap<Labels, T>();
  return (labels) => {
    const value = known.get(labels) ?? derive(labels);
    known.set(labels, value);
    return value;
  };
}

export const keyOf = memoized((labels) => JSON.stringify(labels, Object.keys(labels).sort()));

/** An empty label is no label. */
export const keep = (labels: Labels, isKept: (name: string) => boolean): Labels =>
  Object.fromEntries(Object.entries(labels).filter(([name, value]) => value !== '' && isKept(name)));

export function groupBy<T>(
  items: readonly T[],
  labelsOf: (item: T) => Labels,
): { labels: Labels; items: T[] }[] {
  const groups = new Map<string, { labels: Labels; items: T[] }>();
  for (const item of items) {
    const labels = labelsOf(item);
    const group = groups.get(keyOf(labels)) ?? { labels, items: [] };
    groups.set(keyOf(labels), group);
    group.items.push(item);
  }
  return [...groups.values()];
}

/** The value of a string literal. As in Go, an unknown escape is a mistake. */
export function unquote(literal: string): string {
  const inner = literal.slice(1, -1);
  if (literal.startsWith('`')) return inner;
  try {
    return String(JSON.parse(literal.startsWith('"') ? literal : `"${inner.replaceAll('"', '\\"')}"`));
  } catch {
    throw new Refusal(400, `parse error: invalid string ${literal}`);
  }
}

export function compile(pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern);
  } catch {
    throw new Refusal(400, `parse error: error parsing regexp: ${pattern}`);
  }
}

export type Matcher = (labels: Labels) => boolean;

/** Regular expressions are anchored, and a label that is absent is empty. */
export function matcherOf(name: string, operator: string, value: string): Matcher {
  const regex = operator.endsWith('~') ? compile(value) : undefined;
  const holds = (actual: string) => (regex ? regex.matches(actual) : actual === value);
  return (labels) => holds(labels[name] ?? '') !== operator.startsWith('!');
}

export const COMPARISONS: Record<string, (a: number, b: number) => boolean> = {
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
};

const UNIT_MS: Record<string, number> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 604_800_000,
};

/** "1h30m", or a number of seconds, in milliseconds. */
export function durationOf(text: string): number {
  if (/^[\d.]+$/.test(text)) return Number(text) * 1000;
  if (!/^(\d+(ms|[smhdw]))+$/.test(text))
    throw new Refusal(400, `cannot parse "${text}" to a valid duration`);
  return [...text.matchAll(/(\d+)(ms|\w)/g)].reduce(
    (ms, [, n, unit = '']) => ms + Number(n) * (UNIT_MS[unit] ?? 0),
    0,
  );
}
