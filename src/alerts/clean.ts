import { stripVTControlCharacters } from 'node:util';
import { redact, redactValue } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import { LIMITS } from './limits.ts';
import type { Labels } from './spellings.ts';

/** Most text has neither, and testing is much faster than replacing. */
const UNTIDY = /[^ -~]| {2}/;

/** Which limit the labels or annotations break, if any. */
export function excessOf(field: string, labels: Labels, maxValue: number): string | undefined {
  let count = 0;
  for (const name in labels) {
    if (++count > LIMITS.labels) return `${field}: more than ${LIMITS.labels}`;
    if (name.length > LIMITS.labelName)
      return `${field}: a name is longer than ${LIMITS.labelName} characters`;
    if ((labels[name]?.length ?? 0) > maxValue) return `${field}.${name}: longer than ${maxValue} characters`;
  }
  return undefined;
}

function rememberLast<T>(clean: (raw: string) => T): (raw: string) => T {
  let last: { raw: string; value: T } | undefined;
  return (raw) => {
    if (last?.raw !== raw) last = { raw, value: clean(raw) };
    return last.value;
  };
}

function createLabelCleaner(maxValue: number): (labels: Labels) => Labels {
  const fields = new Map<string, { name: string; clean: (raw: string) => string }>();
  return (labels) => {
    const cleaned: Labels = {};
    for (const name in labels) {
      let field = fields.get(name);
      if (!field) {
        field = { name: redact(name), clean: rememberLast((raw) => clip(redactValue(name, raw), maxValue)) };
        fields.set(name, field);
      }
      cleaned[field.name] = field.clean(labels[name] ?? '');
    }
    return cleaned;
  };
}

export const cleanLabels = (labels: Labels, maxValue: number): Labels => createLabelCleaner(maxValue)(labels);

/** One redacted line of at most `max` characters, with nothing that a terminal would obey. */
export function cleanLine(text: string, max: number): string {
  const line = redact(text.includes('\x1B') ? stripVTControlCharacters(text) : text);
  return clip((UNTIDY.test(line) ? line.replace(/[\s\p{Cc}]+/gu, ' ') : line).trim(), max);
}

/** Only a web address is kept, because it becomes a link. */
export function cleanUrl(url: string): string | undefined {
  return url.length <= LIMITS.labelValue && /^https?:\/\//.test(url) ? redact(url) : undefined;
}

/**
 * Redacts the alerts of one batch. They mostly repeat each other, and redaction is the largest cost of a
 * webhook, so the last value of each field and label is remembered.
 */
export const createCleaners = () => ({
  name: rememberLast((name) => cleanLine(name, 200)),
  summary: rememberLast((summary) => cleanLine(summary, 500)),
  url: rememberLast(cleanUrl),
  labels: createLabelCleaner(LIMITS.labelValue),
  annotations: createLabelCleaner(LIMITS.annotation),
});
