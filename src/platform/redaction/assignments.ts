import { isSecret, looksRandom, type Secrecy, secrecyOf } from './names.ts';
import { MASK } from './shapes.ts';

const COLOUR = String.raw`(?:\x1b\[[\d;]{0,12}m)?`;
/** `name=`, `"name": `, `name => ` and `--name `, up to where the value starts. */
const NAME = new RegExp(
  String.raw`(?<![\w.-])(?:([\w.-]+)${COLOUR}(?:\\{0,7}["']\]?)?([ \t]{0,40}(?:=>|:=|=|:(?!:|//)|%3D)[ \t]{0,40})${COLOUR}` +
    String.raw`|(--?[a-z][\w.-]*)(?:\\{0,7}["'],\s{0,40}|[ \t]{1,40})(?!\\{0,7}["']?-))`,
  'g',
);
/** The first half of a Kubernetes environment variable, in YAML, JSON or as Go prints it. */
const VARIABLE = /\bname\\*["']?[:=] ?\\*["']?([\w.-]+)[\s\\"',+-]+$/i;

const OPENING = /(?:\[(?!redacted\])|b(?=['"]))?(\\{0,7}["'`])?/y;
const SCHEME = /(?:Bearer|Basic|Token|Negotiate|ApiKey|Bot) /iy;
const YAML_BLOCK = /[|>][+-]?\r?\n([ \t]+)(\S.*(?:\r?\n\1.*)*)/y;
const WORD_END =
  /\s|$|%26|[&;,][\w.-]{1,40}(?: \w{1,20})?[=:]|(?:\\{0,7}["'`]|[,;)}]|(?<!\[redacted)\]){1,8}(?:\s|$|,\\{0,7}")/g;
const LINE = /.*/y;
/** The fields of a header end with the line, or with the quotes that it stands in. */
const FIELDS = /(?:=\\{0,7}"[^"\n]*"|[^"'\r\n])*/y;
/** What stands in for a value: a template, a nested object, or kubectl's note on a Secret. */
const PLACEHOLDER = /<set to |\$\{[\w.]{1,80}\}|\{\{ |\{\\{0,7}"|\{\s|\{[\w.-]{1,60}:/y;

/** How an error goes on after a colon: "reading password: permission denied". */
const COMPLAINT =
  /^(?:access|authentication|bad|cannot|connection|context|could|denied|does|empty|eof|error|expired|failed|flag|for|forbidden|incorrect|invalid|is|missing|must|not|open|permission|read|required|timeout|too|unable|unauthorized|unexpected|unknown|unset|was|wrong)[.:]?$/i;

type Span = [start: number, end: number];

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

function closingQuote(text: string, start: number, quote: string): number {
  for (let at = start; at < text.length; at++) {
    if (text[at] === '\n' || text.startsWith(quote, at)) return at;
    if (text[at] === '\\') at++;
  }
  return text.length;
}

function isProse(text: string, [start, end]: Span, secrecy: Secrecy): boolean {
  const word = text.slice(start, end);
  if (COMPLAINT.test(word)) return true;
  if (secrecy === 'password') return false;
  return /^(?:[A-Za-z][a-z]{0,15} [A-Za-z"'/]|[A-Za-z][A-Za-z\d]{0,24}: )/.test(text.slice(start, end + 2));
}

/** Where the secret after a name is, if there is one. */
function secretAfter(text: string, match: RegExpExecArray): Span | undefined {
  const [whole, key, separator = ' ', flag = ''] = match;
  const before = () => text.slice(Math.max(0, match.index - 160), match.index);
  const name = key?.toLowerCase() === 'value' ? (VARIABLE.exec(before())?.[1] ?? '') : (key ?? flag);
  const lead = text[match.index - 1];
  const isParameter = (lead === '?' || lead === '&') && (name === 'key' || name === 'code');
  const secrecy = isParameter ? 'possible' : secrecyOf(name);
  // After a slash, `name:value` is an image and its tag, or a host and its port.
  if (secrecy === undefined || (lead === '/' && separator === ':')) return undefined;

  const after = match.index + whole.length;
  const [opening = '', quote] = matchAt(OPENING, text, after) ?? [];
  const scheme = matchAt(SCHEME, text, after + opening.length)?.[0] ?? '';
  const start = after + opening.length + scheme.length;
  // Asked before the value's end is sought: text that is kept is scanned again, which must stay cheap.
  if (secrecy === 'possible' && !looksRandom(text.slice(start, start + 64))) return undefined;
  const upTo = (end: number): Span | undefined =>
    isSecret(name, text.slice(start, end), secrecy) ? [start, end] : undefined;

  if (quote !== undefined) return upTo(closingQuote(text, start, quote));
  const block = matchAt(YAML_BLOCK, text, start);
  if (block) return [start + block[0].length - (block[2]?.length ?? 0), start + block[0].length];
  if (matchAt(PLACEHOLDER, text, start)) return undefined;

  const word = upTo(matchAt(WORD_END, text, start)?.index ?? start);
  if (!word) return undefined;
  const isSpaced = separator.endsWith(' ') && scheme === '';
  const isHeader = isSpaced && /^(?:set-)?cookie$|authorization$/i.test(name);
  const hasFields = isHeader && /^(?:[\w-]+ )?[\w.-]+=/.test(text.slice(start, start + 80));
  if (!hasFields && isSpaced && name === (key ?? flag) && isProse(text, word, secrecy)) return undefined;
  const isYaml = isSpaced && key !== undefined && /(?:^|\n)[ \t+-]*$/.test(before());
  const fillsLine = hasFields || (isYaml && (secrecy === 'password' || name !== key));
  return fillsLine
    ? [start, start + (matchAt(hasFields ? FIELDS : LINE, text, start)?.[0].length ?? 0)]
    : word;
}

/** Masks the values that their names give away, in logfmt, YAML, JSON, headers, flags, URLs and DSNs. */
export function maskAssignments(text: string): string {
  let result = '';
  let copied = 0;
  for (let match = matchAt(NAME, text, 0); match; match = NAME.exec(text)) {
    const span = secretAfter(text, match);
    if (!span) continue;
    result += text.slice(copied, span[0]) + MASK;
    NAME.lastIndex = copied = span[1];
  }
  return result + text.slice(copied);
}
