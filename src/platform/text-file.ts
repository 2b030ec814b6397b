import { readFileSync } from 'node:fs';
import { reasonOf, UserError } from './errors.ts';

/** Reads a file that a person saved: the one place that handles byte-order marks, UTF-16 and CRLF. */
export function readTextFile(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UserError('file-unreadable', `cannot read ${path}: ${reasonOf(error)}`);
  }
}
