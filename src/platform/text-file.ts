import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { reasonOf, UserError } from './errors.ts';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Without a byte-order mark, UTF-16 shows in the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes UTF-8 or UTF-16 and drops a byte-order mark. Invalid bytes become U+FFFD. */
export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = encoding === 'utf-8' ? bytes.toString() : new TextDecoder(encoding).decode(bytes);
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const known = error instanceof Error && 'code' in error ? REASONS[String(error.code)] : undefined;
    throw new UserError('file-unreadable', `cannot read ${path}: ${known ?? reasonOf(error)}`);
  }
}

/** Reads a file that a person saved: the one place that handles byte-order marks, UTF-16 and CRLF. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = decodeText(bytes).replace(/\r\n?/g, '\n');
  // A legacy code page cannot be told from its bytes, and a guess would change names silently.
  const isLegacy = encodingOf(bytes) === 'utf-8' && !isUtf8(bytes);
  const bad = text.indexOf(isLegacy ? '\uFFFD' : '\0');
  if (bad === -1) return text;
  const line = text.slice(0, bad).split('\n').length;
  throw new UserError('file-encoding', `${path}:${line}: this is not UTF-8 or UTF-16 text; save it as UTF-8`);
}
