import { redact } from '../../platform/redact.ts';
import { clip } from '../../platform/text.ts';
import { deepestCause, type Entry, isFrame, type Level, toEntries } from './entries.ts';
import type { LogLine } from './lines.ts';

/** Log entries that differ only in their numbers, ids and times. */
export interface Pattern {
  level: Level;
  count: number;
  first?: number;
  last?: number;
  /** What the newest one says, in a line: the deepest cause of its stack trace, else its message. */
  headline: string;
  /** The newest one, with the telling lines of its stack trace. */
  example: string;
  /** All of the newest one but its stack frames, to search in. Unlike the others, it is not redacted. */
  text: string;
}

const ORDER: Level[] = ['error', 'warning', 'info'];
const MAX_PATTERNS = 2000;
const EXAMPLE_LINES = 12;

/** What a logging library puts before the message: a time, a level, a thread, a logger. */
const PREAMBLE =
  /^(?:\[?\d{4}[-/]\d\d[-/]\d\d[T ][\d:.,]+(?:Z| ?UTC|[+-][\d:]{4,5})?\]?\s+)?(?:\[?(?:FATAL|ERROR|WARN(?:ING)?|INFO|DEBUG)\]?:?\s+)?(?:.{0,90}--- (?:\[[^\]]*\] )+\S+\s+: )?/;

/** Ports after a host's name are kept: they tell one dependency from another. */
const shapeOf = (text: string) =>
  text
    .slice(0, 400)
    .replace(/\b[\da-f-]{8,}\b|(?<![a-z]:\d{0,4})\d+/gi, '#')
    .replace(/\s+/g, ' ');

function exampleOf({ message, trace }: Entry): string {
  // Each exception keeps the frame beside it: that is where it was thrown.
  const telling = trace.filter((line, index) => !isFrame(line) || !isFrame(trace[index - 1] ?? ''));
  const half = EXAMPLE_LINES / 2;
  const shown =
    telling.length > EXAMPLE_LINES ? [...telling.slice(0, half), '…', ...telling.slice(-half)] : telling;
  return [message, ...shown].join('\n');
}

/** Reduces any number of lines to patterns: errors first, then the most frequent. */
export function toPatterns(lines: readonly LogLine[]): Pattern[] {
  const groups = new Map<string, { newest: Entry; count: number; first?: number }>();
  for (const entry of toEntries(lines)) {
    const key = `${entry.level} ${shapeOf(entry.message.replace(PREAMBLE, ''))} ${shapeOf(deepestCause(entry) ?? '')}`;
    const group = groups.get(key);
    if (group) Object.assign(group, { newest: entry, count: group.count + 1 });
    else if (groups.size < MAX_PATTERNS || entry.level === 'error')
      groups.set(key, { newest: entry, count: 1, first: entry.at });
  }
  return [...groups.values()]
    .map(({ newest, count, first }) => ({
      level: newest.level,
      count,
      first,
      last: newest.at,
      headline: redact(deepestCause(newest) ?? newest.message.replace(PREAMBLE, '')).trim(),
      example: redact(exampleOf(newest)),
      text: [newest.message, ...newest.trace.filter((line) => !isFrame(line))].join('\n'),
    }))
    .sort((a, b) => ORDER.indexOf(a.level) - ORDER.indexOf(b.level) || b.count - a.count);
}

/** The first few patterns, each with its count and example. */
export function formatPatterns(patterns: readonly Pattern[], max = 5): string {
  return patterns
    .slice(0, max)
    .map(({ count, example }) => `${count}× ${clip(example, 1200)}`)
    .join('\n');
}
