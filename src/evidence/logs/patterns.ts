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
  /** Where the newest one stands among all entries. Times are often equal, or absent. */
  position: number;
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
const SEARCHED_LINES = 30;

/** What a logging library puts before the message: a time, a level, a thread, a logger. */
const PREAMBLE =
  /^(?:\[?\d{4}[-/]\d\d[-/]\d\d[T ][\d:.,]+(?:Z| ?UTC|[+-][\d:]{4,5})?\]?\s+)?(?:\[?(?:FATAL|ERROR|WARN(?:ING)?|INFO|DEBUG)\]?:?\s+)?(?:.{0,90}--- (?:\[[^\]]*\] )+\S+\s+: )?/;

/** The address that a failed call went to. Other addresses in a log are mostly clients, and too many to tell apart. */
const DIALLED =
  /(?:dial tcp|ECONNREFUSED|ETIMEDOUT|refused:|timed out:|ipv4:) ?[\w./-]{0,80}?[\d.]{7,15}:\d+|outbound\|\S+/;

/** A port after a host's name and the status in an access log are kept: they tell one trouble from another. */
const shapeOf = (text: string) =>
  text
    .slice(0, 400)
    .replace(/\b[\da-f-]{8,}\b|(?<![a-z]:\d{0,4}|HTTP\/[\d.]{1,3}" \d{0,2})\d+/gi, '#')
    .replace(/\s+/g, ' ');

function keyOf(entry: Entry): string {
  const { level, message, trace } = entry;
  const cause = trace.length > 0 || level !== 'info' ? (deepestCause(entry) ?? '') : '';
  const dialled = level === 'info' ? '' : (DIALLED.exec(`${cause} ${message}`)?.[0] ?? '');
  return `${level} ${shapeOf(message.replace(PREAMBLE, ''))} ${shapeOf(cause)} ${dialled}`;
}

const withoutMiddle = (lines: string[], max: number) =>
  lines.length > max ? [...lines.slice(0, max / 2), '…', ...lines.slice(-max / 2)] : lines;

function exampleOf({ message, trace }: Entry): string {
  // Each exception keeps the frame beside it: that is where it was thrown. In Go a frame takes two lines.
  const kept = trace.some((line) => line.startsWith('goroutine ')) ? 4 : 1;
  const telling = trace.filter(
    (_, index) => index < kept || !trace.slice(index - kept, index + 1).every(isFrame),
  );
  return [message, ...withoutMiddle(telling, EXAMPLE_LINES)].join('\n');
}

/** Reduces any number of lines to patterns: errors first, then the most frequent. */
export function toPatterns(lines: readonly LogLine[]): Pattern[] {
  const groups = new Map<string, { newest: Entry; count: number; position: number; first?: number }>();
  for (const [position, entry] of toEntries(lines).entries()) {
    const key = keyOf(entry);
    const group = groups.get(key);
    if (group) Object.assign(group, { newest: entry, count: group.count + 1, position });
    else if (groups.size < MAX_PATTERNS || entry.level === 'error')
      groups.set(key, { newest: entry, count: 1, position, first: entry.at });
  }
  return [...groups.values()]
    .map(({ newest, count, first, position }) => ({
      level: newest.level,
      count,
      first,
      last: newest.at,
      position,
      // Few patterns are ever shown, and redaction costs more than all the rest.
      get headline() {
        return redact(deepestCause(newest) ?? newest.message.replace(PREAMBLE, '')).trim();
      },
      get example() {
        return redact(exampleOf(newest));
      },
      text: [
        newest.message,
        ...withoutMiddle(
          newest.trace.filter((line) => !isFrame(line)),
          SEARCHED_LINES,
        ),
      ].join('\n'),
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
