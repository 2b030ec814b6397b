import {
  COMPARISONS,
  compile,
  durationOf,
  groupBy,
  keep,
  type Labels,
  matcherOf,
  unquote,
} from './labels.ts';
import { Refusal } from './server.ts';
import { type Sample, total } from './vectors.ts';

export interface Entry {
  stream: Labels;
  metadata: Labels;
  /** Nanoseconds. */
  time: bigint;
  text: string;
}

export type Logql =
  | { kind: 'logs'; accepts: (entry: Entry) => boolean }
  | { kind: 'metric'; evaluate: (entries: readonly Entry[], at: number) => Sample[] };

const STRING = /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y;
const NAME = /[a-zA-Z_]\w*/y;
const OPERATOR = /=~|!~|!=|=/y;

export const labelsOf = ({ stream, metadata }: Entry): Labels => ({ ...metadata, ...stream });

/** Reads selectors, line and label filters, `count_over_time`, `rate`, `sum` and a comparison. */
export function compileLogql(query: string): Logql {
  let at = 0;

  function take(token: RegExp): string | undefined {
    while (/\s/.test(query.charAt(at))) at++;
    token.lastIndex = at;
    const found = token.exec(query)?.[0];
    at += found?.length ?? 0;
    return found;
  }

  function need(token: RegExp): string {
    const found = take(token);
    if (found !== undefined) return found;
    throw new Refusal(
      400,
      `parse error at line 1, col ${at + 1}: syntax error, or more than the sandbox implements`,
    );
  }

  function list<T>(item: () => T): T[] {
    const items = [item()];
    while (take(/,/y)) items.push(item());
    return items;
  }

  const matcher = () => matcherOf(need(NAME), need(OPERATOR), unquote(need(STRING)));

  function filter(operator: string): (entry: Entry) => boolean {
    if (operator === '|') {
      const matches = matcher();
      return (entry) => matches(labelsOf(entry));
    }
    const wanted = unquote(need(STRING));
    const regex = operator.endsWith('~') ? compile(wanted) : undefined;
    return ({ text }) =>
      (regex ? regex.matcher(text).find() : text.includes(wanted)) !== operator.startsWith('!');
  }

  function logs(): (entry: Entry) => boolean {
    need(/\{/y);
    const matchers = list(matcher);
    need(/\}/y);
    if (matchers.every((matches) => matches({}))) {
      throw new Refusal(
        400,
        'parse error : queries require at least one regexp or equality matcher that does not have an empty-compatible value',
      );
    }
    const filters: ((entry: Entry) => boolean)[] = [];
    for (let operator; (operator = take(/[|!][=~]|\|/y));) filters.push(filter(operator));
    return (entry) =>
      matchers.every((matches) => matches(entry.stream)) && filters.every((passes) => passes(entry));
  }

  function grouping(): string[] | undefined {
    if (!take(/by\s*\(/y)) return undefined;
    const names = list(() => need(NAME));
    need(/\)/y);
    return names;
  }

  function metric(): (entries: readonly Entry[], time: number) => Sample[] {
    const name = need(/sum|rate|count_over_time/y);
    const before = grouping();
    need(/\(/y);
    if (name === 'sum') {
      const inner = metric();
      need(/\)/y);
      const names = before ?? grouping() ?? [];
      return (entries, time) =>
        groupBy(inner(entries, time), ({ labels }) => keep(labels, (label) => names.includes(label))).map(
          ({ labels, items }) => ({ labels, value: total(items.map(({ value }) => value)) }),
        );
    }
    const accepts = logs();
    const range = durationOf(need(/\[\w+\]/y).slice(1, -1));
    need(/\)/y);
    return (entries, time) => {
      const isRecent = (age: number) => age >= 0 && age < range;
      const recent = entries.filter(
        (entry) => isRecent(time - Number(entry.time / 1_000_000n)) && accepts(entry),
      );
      const per = name === 'rate' ? range / 1000 : 1;
      return groupBy(recent, labelsOf).map(({ labels, items }) => ({ labels, value: items.length / per }));
    };
  }

  function whole(): Logql {
    if (query.trimStart().startsWith('{')) return { kind: 'logs', accepts: logs() };
    const evaluate = metric();
    const compare = COMPARISONS[take(/[<>=!]=|[<>]/y) ?? ''];
    if (!compare) return { kind: 'metric', evaluate };
    const limit = Number(need(/[\d.]+/y));
    return {
      kind: 'metric',
      evaluate: (entries, time) => evaluate(entries, time).filter(({ value }) => compare(value, limit)),
    };
  }

  const compiled = whole();
  need(/$/y);
  return compiled;
}
