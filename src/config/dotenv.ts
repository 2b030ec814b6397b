import { UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import type { Variables } from './variables.ts';

const SPACE = '[^\\S\\n]*';
const NAME = `(?:export +)?([A-Za-z_][\\w.-]*)`;
/** Nothing but a comment, or quoted, or bare. A `#` starts a comment only after a space. */
const VALUE = `(?=[^\\S\\n]+#)|${SPACE}(?:"([^"]*)"|'([^']*)'|(?![\\s"'‘’“”])(.*?)|)`;
const END = `${SPACE}(?:(?<!\\S)#.*)?(?:\\n|$)`;
/** One line, or several when a quoted value spans them: blank, a comment, or NAME=value. */
const ENTRY = new RegExp(`${SPACE}(?:${NAME}${SPACE}=(?:${VALUE}))?${END}`, 'y');

/** Reads a `.env` file. Node's own parser is not used, since it skips or misreads a broken line silently. */
export function readDotenv(path: string): Variables {
  const text = readTextFile(path);
  const variables: Variables = {};
  for (let at = 0; at < text.length; at = ENTRY.lastIndex) {
    ENTRY.lastIndex = at;
    const entry = ENTRY.exec(text);
    if (!entry) {
      const line = text.slice(0, at).split('\n').length;
      throw new UserError(
        'bad-dotenv',
        `${path}:${line}: expected NAME=value, with any quotes straight and closed`,
      );
    }
    const [, name, doubleQuoted, singleQuoted, bare] = entry;
    if (name) variables[name] = doubleQuoted?.replaceAll('\\n', '\n') ?? singleQuoted ?? bare ?? '';
  }
  return variables;
}
