import type { SyntaxNode } from '@lezer/common';
import { parser } from '@prometheus-io/lezer-promql';
import { UserError } from '../../platform/errors.ts';
import { clip } from '../../platform/text.ts';
import { type Matcher, quote } from './matchers.ts';

const MAX_LENGTH = 10_000;
const CLOSED_STRING = /^(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`[^`]*`)$/;

interface Edit {
  from: number;
  to: number;
  text: string;
}

function refuse(why: string): never {
  throw new UserError('query-refused', `not a PromQL query that can be run: ${why}`);
}

/** Applies the edit that `edit` gives for each node. The parser forgives mistakes; this does not. */
function rewrite(query: string, edit: (node: SyntaxNode) => Edit | undefined): string {
  if (query.length > MAX_LENGTH) refuse(`it is longer than ${MAX_LENGTH} characters`);
  const edits: Edit[] = [];
  parser.parse(query).iterate({
    enter({ node, from, to }) {
      const isOpen = node.name === 'StringLiteral' && !CLOSED_STRING.test(query.slice(from, to));
      if (node.type.isError || isOpen) {
        const rest = query.slice(from).trim();
        refuse(rest ? `syntax error at “${clip(rest, 30)}”` : 'it ends too early');
      }
      const change = edit(node);
      if (change) edits.push(change);
    },
  });
  return edits
    .sort((a, b) => b.from - a.from)
    .reduce((text, change) => text.slice(0, change.from) + change.text + text.slice(change.to), query);
}

/**
 * The query without comments or raw strings, which servers and this parser do not all end at the
 * same character: what one took for a comment, another could run.
 */
export function normalise(query: string): string {
  return rewrite(query, ({ name, from, to }) => {
    if (name === 'LineComment') return { from, to, text: ' ' };
    if (name !== 'StringLiteral' || query[from] !== '`') return undefined;
    return { from, to, text: quote(query.slice(from + 1, to - 1)) };
  }).trim();
}

/** Adds `matchers` to every selector. Matchers are conjunctive, so nothing in the query can widen them. */
export function confinePromql(query: string, matchers: readonly Matcher[]): string {
  const plain = normalise(query);
  const added = matchers.join(',');
  return rewrite(plain, (node) => {
    if (node.name === 'Info') refuse('info() reads series that no selector names');
    if (node.name !== 'VectorSelector') return undefined;
    const braces = node.getChild('LabelMatchers');
    if (!braces) return { from: node.to, to: node.to, text: `{${added}}` };
    const at = braces.from + 1;
    return { from: at, to: at, text: braces.firstChild ? `${added},` : added };
  });
}
