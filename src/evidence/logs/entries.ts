import { withoutKeys } from '../../platform/redaction/keys.ts';
import type { LogLine } from './lines.ts';

export type Level = 'error' | 'warning' | 'info';

/** One thing that a program logged: a line, or a line and its stack trace. */
export interface Entry {
  at?: number;
  level: Level;
  /** The first line, without the syntax of JSON or logfmt. */
  message: string;
  /** The lines of the stack trace. */
  trace: string[];
}

const MAX_LINE = 2000;
const MAX_TRACE = 400;
// eslint-disable-next-line no-control-regex -- colour codes start with an escape character
const COLOURS = /\u001b\[[\d;]*[A-Za-z]/g;
/** A line of a PEM key. Once parted from its header, no redaction would know it. */
const KEY_BODY = /^\s*[A-Za-z0-9+/]{40,}={0,2}\s*$/;
const MESSAGE_KEYS = ['message', 'msg', 'Message', '@m', '@mt', 'event', 'log'];
const ERROR_KEYS = ['error', 'err', 'error.message', 'exception', 'Exception', '@x', 'cause', 'exc_info'];
const TRACE_KEYS = ['stack_trace', 'stacktrace', 'stack', 'error.stack_trace'];
const LEVEL_KEYS = ['level', 'severity', 'lvl', 'log.level', 'levelname', 'LogLevel', '@l'];

const CONTINUES =
  /^(?:\s+\S|Caused by:|Suppressed:|\[cause\]: |Traceback \(most|During handling of|The above exception|goroutine \d+ \[|created by |\[signal |\}$|--- End of|---> |The last packet |### |; |Error has been observed at|(?:\*_+|\|_ )checkpoint|(?:Original )?Stack [Tt]race:$|(?:status|details|debug_error_string) = |>$)/;
/** Some collectors strip indentation, so a frame is known by its shape too. */
const FRAME =
  /^\s*(?:at [\w$<][^\s(]*(?: \[as \w+\])? ?\(|at (?:async |new |\/|node:|file:)|File "[^"]*", line |\.\.\. \d+ (?:more|common)|[~^]+$|\/\S+\.go:\d+(?: \+0x|$))/;
const EXCEPTION = /^(?:[\w$]+\.)*[\w$]*(?:Exception|Error|Throwable)(?:\$\w+)?(?: [([]\w+[)\]])?(?::|$)/;
const PYTHON_FRAME = /^\s*File "[^"]*", line /;
const PYTHON_EXCEPTION = /^[\w.]+: |^(?:\w+\.)*[A-Z]\w+$/;
/** .NET's console logger gives the level and category a line of their own. */
const DOTNET_HEADER = /^(?:fail|crit|warn|info|dbug): \S+\[\d+\]$/;
const GO_FRAME = /^[\w./*()[\]-]+\(.*\)$/;
const LEVEL_WORD =
  /\b(FATAL|PANIC|CRITICAL|SEVERE|ERROR|WARN(?:ING)?|INFO|NOTICE|DEBUG|TRACE|LOG)\b|\[(emerg|alert|crit|error|warn(?:ing)?|info|notice|note|debug)\]|\t(error|warn(?:ing)?|info|debug|critical|fatal)\t|^(fail|crit|warn|info|dbug): |^([EFWI])\d{4} /i;
const TROUBLE =
  /exception|(?<![\w-])(?:error|panic|fatal|failed|failure|cannot|can't|could not|unable to|refused|denied|timed out)(?![\w-])|\wError\b/i;

function levelNamed(name: string): Level {
  // Pino and Bunyan number their levels.
  if (/^\d+$/.test(name)) return Number(name) >= 50 ? 'error' : Number(name) >= 40 ? 'warning' : 'info';
  return /^(?:e|f|p|c|s|al)/i.test(name) ? 'error' : /^w/i.test(name) ? 'warning' : 'info';
}

function levelOf(text: string): Level {
  const match = LEVEL_WORD.exec(text.slice(0, 120));
  // In lower case and mid-sentence, "error" or "info" is a word and not a level.
  const isLevel = match && (match[1] === undefined || match[1] === match[1].toUpperCase());
  if (isLevel) return levelNamed(match.slice(1).find(Boolean) ?? '');
  return TROUBLE.test(text) || /HTTP\/[\d.]+" 5\d\d /.test(text) ? 'error' : 'info';
}

function fieldsOf(text: string): Map<string, unknown> | undefined {
  if (text.startsWith('{')) {
    try {
      const value: unknown = JSON.parse(text);
      return new Map(Object.entries(value ?? {}));
    } catch {
      return undefined;
    }
  }
  if (!/^[\w.]+=/.test(text) || !/\b(?:msg|level|message)=/.test(text)) return undefined;
  const pairs = text.slice(0, MAX_LINE).matchAll(/(?:^|\s)([\w.]+)=(?:"((?:[^"\\]|\\.)*)"|(\S*))/g);
  return new Map(
    [...pairs].map(([, key = '', quoted, bare]) => [key, quoted?.replace(/\\(["\\])/g, '$1') ?? bare]),
  );
}

function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  if (typeof value !== 'object' || value === null) return '';
  return textOf('stack' in value ? value.stack : 'message' in value ? value.message : undefined);
}

function toEntry({ at, text }: LogLine): Entry {
  const fields = fieldsOf(text);
  const pick = (keys: string[]) => keys.map((key) => textOf(fields?.get(key))).find(Boolean);
  const said = fields ? [pick(MESSAGE_KEYS), pick(ERROR_KEYS)].filter(Boolean).join(': ') : '';
  const [first = '', ...rest] = (said || text).split('\n');
  const message = first.slice(0, MAX_LINE);
  if (!fields) return { at, level: levelOf(message), message, trace: [] };
  const trace = [...rest, ...(pick(TRACE_KEYS)?.split('\n') ?? [])].slice(0, MAX_TRACE);
  const level = pick(LEVEL_KEYS);
  return {
    at,
    level: level ? levelNamed(level) : levelOf(message),
    message,
    trace: trace.map((line) => line.slice(0, MAX_LINE)),
  };
}

function continues({ message, trace, level }: Entry, text: string): boolean {
  if (FRAME.test(text)) return true;
  if (CONTINUES.test(text)) return level !== 'info' || trace.length > 0 || /^\s{6}/.test(text);
  if (/^(?:panic|fatal error):/.test(message)) return GO_FRAME.test(text);
  const last = trace.at(-1) ?? message;
  // Python names the exception after its frames; Java and Node name it after the line that reports it.
  if (PYTHON_FRAME.test(last)) return true;
  if (trace.slice(-3).some((line) => PYTHON_FRAME.test(line))) {
    return !PYTHON_EXCEPTION.test(last) && PYTHON_EXCEPTION.test(text);
  }
  return EXCEPTION.test(text) && level !== 'info' && !EXCEPTION.test(message) && !FRAME.test(last);
}

/** Reads plain text, JSON or logfmt, and keeps each stack trace with the line that it follows. */
export function toEntries(lines: readonly LogLine[]): Entry[] {
  const entries: Entry[] = [];
  for (const line of withoutKeys(lines)) {
    const text = line.text.replace(COLOURS, '');
    const last = entries.at(-1);
    if (text.trim() === '' || KEY_BODY.test(text)) continue;
    if (last && DOTNET_HEADER.test(last.message)) {
      last.message += ` ${text.trim().slice(0, MAX_LINE)}`;
    } else if (last && continues(last, text.slice(0, MAX_LINE))) {
      // The deepest cause comes last, so a long trace loses its middle.
      if (last.trace.length >= MAX_TRACE) last.trace.splice(MAX_TRACE / 2, 1);
      last.trace.push(text.slice(0, MAX_LINE));
    } else {
      const entry = toEntry({ at: line.at, text });
      // The tail of a log may begin in the middle of a trace.
      entries.push(
        text.startsWith('Traceback') || FRAME.test(entry.message) ? { ...entry, level: 'error' } : entry,
      );
    }
  }
  return entries;
}

export const isFrame = (line: string): boolean =>
  FRAME.test(line) || /^\s+[/^]|^created by /.test(line) || GO_FRAME.test(line);

/** The innermost exception of a stack trace. */
export function deepestCause({ message, trace }: Entry): string | undefined {
  const lines = [message, ...trace];
  // Python prints the original exception first; Java, Node and .NET print it last.
  const python = lines.findIndex((line) => line.startsWith('Traceback'));
  if (python >= 0) {
    const raised = lines.slice(python + 1).find((line) => PYTHON_EXCEPTION.test(line));
    const details = lines.find((line) => /^\s*details = /.test(line));
    return raised?.endsWith('terminated with:') && details ? `${raised} ${details.trim()}` : raised;
  }
  const nested = lines.flatMap(
    (line) => /(?:^\s*Caused by: |\[cause\]: |---> )(?!.*---> )(.+)/.exec(line)?.[1] ?? [],
  );
  return nested.at(-1) ?? trace.find((line) => EXCEPTION.test(line));
}
