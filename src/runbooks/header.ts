import { distance } from 'fastest-levenshtein';
import type { Field } from './fields.ts';
import type { Header, Item, Problem } from './runbook.ts';

const LISTS = ['scope', 'alerts', 'causes', 'tools', 'actions'] as const;
const KEYS = [...LISTS, 'caution', 'title'] as const;

/** Other programs keep keys in front matter too, so only a near miss counts as a misspelling. */
const misspelt = (word: string) =>
  KEYS.find((key) => key !== 'title' && distance(word, key) <= (key.length > 5 ? 2 : 1));

const unwrap = (value: string) => value.trim().replace(/^[[`'"\s]+|[\]`'"\s]+$/g, '');

function split(key: (typeof LISTS)[number], values: readonly Item[]): Item[] {
  // Alert names may hold spaces; no other entry does.
  const separator = key === 'alerts' ? /[,;]/ : /[,;\s]/;
  return values
    .flatMap(({ value, line }) =>
      value
        .replace(/\s*=\s*/g, '=')
        .split(separator)
        .map((part) => ({ value: unwrap(key === 'scope' ? part.replace(/["']/g, '') : part), line })),
    )
    .filter(({ value }) => value !== '')
    .map((item) =>
      key === 'alerts' || key === 'scope' ? item : { ...item, value: item.value.toLowerCase() },
    );
}

/** The header that `fields` spell out. `none`, or nothing at all, after `tools` or `actions` allows none. */
export function headerOf(fields: readonly Field[]): { header: Header; problems: Problem[] } {
  const header: Header = {};
  const problems: Problem[] = [];
  const fail = (line: number, message: string) => problems.push({ line, level: 'error', message });

  for (const { key: written, line, values } of fields) {
    const word = written.trim().toLowerCase();
    const key = KEYS.find((known) => [word, `${word}s`, word.replace(/s$/, '')].includes(known));
    if (key === undefined) {
      const meant = misspelt(word);
      if (meant) fail(line, `unknown key “${written}”; did you mean ${meant}?`);
    } else if (header[key] !== undefined) fail(line, `${key} is given twice`);
    else if (key === 'caution' || key === 'title') {
      header[key] = values.map(({ value }) => value.trim()).join(' ') || undefined;
    } else header[key] = split(key, values).filter(({ value }) => value !== 'none');
  }
  for (const { value, line } of header.scope ?? []) {
    if (!/^[\w./-]+=[^=~]+$/.test(value))
      fail(line, `expected label=value in scope, such as namespace=shop, not “${value}”`);
  }
  return { header, problems };
}
