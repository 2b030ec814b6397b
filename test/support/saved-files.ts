import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './redis.ts';

const utf16 = (text) => Buffer.from(text, 'utf16le');

/** The ways in which editors and shells save the same text. */
export const SAVED_AS = Object.entries({
  'UTF-8': (text) => text,
  'UTF-8 with a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16 and CRLF, from PowerShell': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  'CR line endings': (text) => text.replaceAll('\n', '\r'),
  'trailing spaces': (text) => text.replaceAll('\n', ' \t\n'),
  'no final newline': (text) => text.trimEnd(),
});

/** A folder that holds these files until the test ends. */
export function folderWith(files) {
  const folder = tempFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}
