import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { reasonOf, UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import type { Locate } from './problems.ts';
import type { Path } from './walk.ts';

/** Where the deepest part of `path` that the file has begins. For a map's entry, that is its key. */
function offsetOf(node: unknown, [head, ...rest]: Path): number | undefined {
  if (isSeq(node) && typeof head === 'number') {
    const item = node.items[head];
    return offsetOf(item, rest) ?? (isNode(item) ? item.range?.[0] : undefined);
  }
  const pair = isMap(node)
    ? node.items.find(({ key }) => isScalar(key) && String(key.value) === head)
    : undefined;
  return pair && (offsetOf(pair.value, rest) ?? (isNode(pair.key) ? pair.key.range?.[0] : undefined));
}

/** The content of a YAML file, and a way to name the line of any part of it. */
export function readYamlFile(path: string): { content: unknown; locate: Locate } {
  // Text copied from a web page is often indented with no-break spaces, which YAML takes for letters.
  const text = readTextFile(path).replaceAll('\u00A0', ' ');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false });
  const at = (offset = 0) => `${path}:${Math.max(1, lineCounter.linePos(offset).line)}`;

  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const reason = error.code === 'MULTIPLE_DOCS' ? 'a second document starts here' : error.message;
    throw new UserError('bad-config', `${at(error.pos[0])}: not valid YAML: ${reason}`);
  }
  try {
    return { content: document.toJS(), locate: (setting) => at(offsetOf(document.contents, setting)) };
  } catch (failure) {
    throw new UserError(
      'bad-config',
      `${path}: not valid YAML: ${reasonOf(failure)}; a leading * needs quotes`,
    );
  }
}
