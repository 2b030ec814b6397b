import { listSome, nearest } from '../platform/text.ts';
import { parseRunbook } from './parse.ts';
import { coversCause, type Item, type Problem } from './runbook.ts';

/** The words that a header may use. */
export interface Vocabulary {
  causes: readonly string[];
  tools: readonly string[];
  actions: readonly string[];
}

function unknown(kind: string, items: readonly Item[], known: readonly string[]): Problem[] {
  return items.map(({ value, line }) => {
    const meant = nearest(value, known);
    const hint = meant ? `did you mean ${meant}?` : `the known ones are ${listSome(known, 15)}`;
    return { line, level: 'error', message: `unknown ${kind} “${value}”; ${hint}` };
  });
}

/** Every mistake in the text of one runbook, in the order of its lines. */
export function checkRunbook(text: string, known: Vocabulary): Problem[] {
  const { header, sections, problems } = parseRunbook(text);
  const { causes = [], tools = [], actions = [] } = header;
  const outside = (words: readonly string[]) => (item: Item) =>
    !words.some((word) => word.toLowerCase() === item.value);
  const isEmpty = sections.every((section) => section.text === '');
  return [
    ...problems,
    ...unknown(
      'cause',
      causes.filter(({ value }) => !known.causes.some((code) => coversCause(code, value))),
      known.causes,
    ),
    ...unknown('tool', tools.filter(outside(known.tools)), known.tools),
    ...unknown('action', actions.filter(outside(known.actions)), known.actions),
    ...(isEmpty ? [{ line: 1, level: 'warning' as const, message: 'there is no text to show' }] : []),
  ].sort((a, b) => a.line - b.line);
}
