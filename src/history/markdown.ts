import { stripVTControlCharacters } from 'node:util';

/** Without what a terminal would obey, or what turns the direction of text. */
const printable = (raw: string) =>
  stripVTControlCharacters(raw).replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '');

export const oneLine = (raw: string) => printable(raw).replace(/\s+/g, ' ').trim();

const fenceFor = (content: string, shortest: number) =>
  '`'.repeat((content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), shortest));

/** The door for all text: one line that shows as it reads, with no link, image, tag, heading or list. */
export function text(raw: string): string {
  return oneLine(raw)
    .replace(/[\\`*[\]<>&|~#]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\./gi, '\\$&')
    .replace(/^(\d+(?=[.)])|(?=[-+=]))/, '$1\\');
}

export const paragraphs = (raw: string) =>
  raw
    .split(/\n\s*\n/)
    .map(text)
    .filter(Boolean)
    .join('\n\n');

export function code(raw: string): string {
  const content = oneLine(raw);
  const fence = fenceFor(content, 1);
  const pad = fence.length > 1 ? ' ' : '';
  return `${fence}${pad}${content}${pad}${fence}`;
}

export function codeBlock(raw: string): string {
  const content = printable(raw);
  const fence = fenceFor(content, 3);
  return `${fence}text\n${content}\n${fence}`;
}

type Part = string | false | undefined;

export const list = (items: readonly Part[]) =>
  items.flatMap((item) => (item ? [`- ${item}`] : [])).join('\n');

export const blocks = (...parts: Part[]) => parts.filter(Boolean).join('\n\n');

/** A heading and what is under it; nothing, if that is nothing. */
export const under = (heading: string, ...parts: Part[]) => blocks(...parts) && blocks(heading, ...parts);

export const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** "2026-03-01 14:05:09", in UTC. */
export const moment = (ms: number) => new Date(ms).toISOString().slice(0, 19).replace('T', ' ');
