import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Item, Problem } from './runbook.ts';

/** One key of a header as it was written, in either syntax. */
export interface Field {
  key: string;
  line: number;
  values: Item[];
}

export interface Fields {
  fields: Field[];
  problems: Problem[];
}

/** Reads YAML front matter, which begins below line `offset` of its file. */
export function readFrontMatter(source: string, offset: number): Fields {
  const lineCounter = new LineCounter();
  const { contents, errors } = parseDocument(source, {
    lineCounter,
    schema: 'failsafe',
    prettyErrors: false,
    uniqueKeys: false,
  });
  const lineAt = (position = 0) => lineCounter.linePos(position).line + offset;
  const lineOf = (node: unknown) => lineAt(isNode(node) ? node.range?.[0] : 0);
  const problems: Problem[] = [];
  const fail = (line: number, message: string) => problems.push({ line, level: 'error', message });

  function itemsOf(node: unknown): Item[] {
    if (isScalar(node)) return [{ value: String(node.value), line: lineOf(node) }];
    if (isSeq(node)) return node.items.flatMap(itemsOf);
    if (isMap(node)) {
      return node.items.flatMap(({ key, value }) =>
        itemsOf(value).map((item) => ({ ...item, value: `${String(key)}=${item.value}` })),
      );
    }
    if (isNode(node)) fail(lineOf(node), 'put quotes around a value that begins with *');
    return [];
  }

  const [error] = errors;
  if (error) fail(lineAt(error.pos[0]), `the front matter is not valid YAML: ${error.message}`);
  else if (contents && !isMap(contents))
    fail(lineOf(contents), 'expected `key: value` lines in the front matter');
  if (error || !isMap(contents)) return { fields: [], problems };
  const fields = contents.items.map(({ key, value }) => ({
    key: String(key),
    line: lineOf(key),
    values: itemsOf(value),
  }));
  return { fields, problems };
}

const BULLET = /^\s*[-*+]\s+/;
const KEY_VALUE = /^[*_`]*([a-z][\w -]*?)[*_`]*\s*:[*_]{0,2}(?:\s+|(?=\w)|$)(.*)$/i;

/** Reads a `## Meta` section: `key: value` lines, bulleted or in bold too, and lists below a key. */
export function readMetaSection(lines: readonly Item[]): Fields {
  const fields: Field[] = [];
  const problems: Problem[] = [];
  let indent = 0;
  for (const { value: raw, line } of lines) {
    const words = raw.replace(BULLET, '').trim();
    if (/^(```|~~~|---|<!--|$)/.test(words)) continue;
    const depth = raw.length - raw.trimStart().length;
    const [, key, value = ''] = KEY_VALUE.exec(words) ?? [];
    const open = fields.at(-1);
    const isProse = open?.key.toLowerCase() === 'caution' && depth > indent;
    if (key !== undefined && !isProse) {
      fields.push({ key, line, values: value ? [{ value, line }] : [] });
      indent = depth;
    } else if (open && (depth > indent || BULLET.test(raw))) open.values.push({ value: words, line });
    else problems.push({ line, level: 'error', message: 'expected `key: value` in the Meta section' });
  }
  return { fields, problems };
}
