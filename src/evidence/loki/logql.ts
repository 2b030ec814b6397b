import { UserError } from '../../platform/errors.ts';
import { clip } from '../../platform/text.ts';
import type { Matcher } from '../prometheus/matchers.ts';

const MAX_LENGTH = 5000;
const STRING = String.raw`"(?:[^"\\\n]|\\.)*"|` + '`[^`]*`';
const MATCHER = String.raw`\s*[a-zA-Z_]\w*\s*(?:=~|!~|!=|=)\s*(?:${STRING})\s*`;

// Outside strings, LogQL uses braces for stream selectors and nothing else, so tokens are enough to find
// them all. Whatever could make Loki's scanner see strings elsewhere is no token: single quotes, Go's
// comments, and anything but a duration in square brackets.
const TOKEN = new RegExp(
  [
    String.raw`(?<selector>\{${MATCHER}(?:,${MATCHER})*\})`,
    String.raw`(?<comment>#[^\r\n]*)`,
    STRING,
    String.raw`\[[\w. ]+\]`,
    String.raw`/(?![/*])`,
    String.raw`[\w \t\r\n.,()|=!~<>+\-*%^µ]+`,
  ].join('|'),
  'y',
);

function refuse(why: string): never {
  throw new UserError('query-refused', `not a LogQL query that can be run: ${why}`);
}

/** Adds `matchers` to every stream selector, and refuses a query that it cannot read to the end. */
export function confineLogql(query: string, matchers: readonly Matcher[]): string {
  if (query.length > MAX_LENGTH) refuse(`it is longer than ${MAX_LENGTH} characters`);
  let confined = '';
  let selectors = 0;
  for (let at = 0; at < query.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(query) ?? refuse(`syntax error at “${clip(query.slice(at), 30)}”`);
    if (token.groups?.selector) {
      selectors++;
      confined += `{${[...matchers, token[0].slice(1)].join(',')}`;
    } else confined += token.groups?.comment ? ' ' : token[0];
  }
  return selectors > 0 ? confined : refuse('it has no stream selector, such as {app="api"}');
}
