import { stripVTControlCharacters } from 'node:util';
import { type Fields, readFrontMatter, readMetaSection } from './fields.ts';
import { headerOf } from './header.ts';
import type { Header, Item, Problem, Section } from './runbook.ts';

interface Parsed {
  title?: string;
  header: Header;
  sections: Section[];
  problems: Problem[];
}

function splitFrontMatter(lines: Item[]): Fields & { body: Item[] } {
  const start = lines.findIndex(({ value }) => value.trim() !== '');
  if (lines[start]?.value.trim() !== '---') return { fields: [], problems: [], body: lines };
  const end = lines.findIndex(({ value }, index) => index > start && /^(---|\.\.\.)\s*$/.test(value));
  if (end < 0) {
    const message = 'the front matter is never closed; end it with a line of ---';
    return { fields: [], problems: [{ line: start + 1, level: 'error', message }], body: lines };
  }
  const source = lines
    .slice(start + 1, end)
    .map(({ value }) => value.replace(/^\t+/, (tabs) => '  '.repeat(tabs.length)));
  return { ...readFrontMatter(source.join('\n'), start + 1), body: lines.slice(end + 1) };
}

/** Splits at headings. A `#` inside a code block is a comment, not a heading. */
function splitSections(lines: readonly Item[]) {
  let current = { heading: '', isTitle: false, lines: new Array<Item>() };
  const sections = [current];
  let isCode = false;
  for (const line of lines) {
    if (/^\s*(```|~~~)/.test(line.value)) isCode = !isCode;
    const heading = isCode ? undefined : /^ {0,3}(?:#{1,6}\s+|#{2,6}(?=\w))(\S.*)$/.exec(line.value)?.[1];
    if (heading === undefined) current.lines.push(line);
    else {
      current = {
        heading: heading.trim().replace(/ #+$/, '').trim(),
        isTitle: !line.value.includes('##'),
        lines: [],
      };
      sections.push(current);
    }
  }
  return sections;
}

const isMeta = ({ heading }: { heading: string }) => /^\**meta(data)?:?\**$/i.test(heading);

/** Reads Markdown with a header as front matter, as a `## Meta` section, or with none. */
export function parseRunbook(text: string): Parsed {
  const lines = stripVTControlCharacters(text)
    .split(/\r\n?|\n/)
    .map((value, index) => ({ value: value.replaceAll('\u00a0', ' '), line: index + 1 }));
  const front = splitFrontMatter(lines);
  const all = splitSections(front.body);
  const written = [front, ...all.filter(isMeta).map((section) => readMetaSection(section.lines))];
  const { header, problems } = headerOf(written.flatMap(({ fields }) => fields));
  const sections = all
    .filter((section) => !isMeta(section))
    .map(({ heading, lines: own }) => ({
      heading,
      text: own
        .map(({ value }) => value.trimEnd())
        .join('\n')
        .trim(),
    }))
    .filter(({ heading, text: body }) => heading || body);
  return {
    title: header.title ?? all.find((section) => section.isTitle && !isMeta(section))?.heading,
    header,
    sections,
    problems: [...written.flatMap((part) => part.problems), ...problems].sort((a, b) => a.line - b.line),
  };
}
