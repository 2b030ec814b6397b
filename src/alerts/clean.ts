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

/**
 * Redacts the labels of one batch. Its alerts mostly repeat each other's, and redaction is the largest
 * cost of a webhook, so the last value of each label is remembered.
 */
export function createLabelCleaner(maxValue: number): (labels: Labels) => Labels {
  const seen = new Map<string, { name: string; raw: string; value: string }>();
  return (labels) => {
    const clean: Labels = {};
    for (const name in labels) {
      const raw = labels[name] ?? '';
      let last = seen.get(name);
      if (last?.raw !== raw) {
        last = { name: last?.name ?? redact(name), raw, value: clip(redactValue(name, raw), maxValue) };
        seen.set(name, last);
      }
      clean[last.name] = last.value;
    }
    return clean;
  };
}

export const cleanLabels = (labels: Labels, maxValue: number): Labels => createLabelCleaner(maxValue)(labels);

/** One redacted line of at most `max` characters, with nothing that a terminal would obey. */
export function cleanLine(text: string, max: number): string {
  const line = redact(text.includes('\x1B') ? stripVTControlCharacters(text) : text);
  return clip((UNTIDY.test(line) ? line.replace(/[\s\p{Cc}]+/gu, ' ') : line).trim(), max);
}

/** Only a web address is kept, because it becomes a link. */
export function cleanUrl(url = ''): string | undefined {
  return url.length <= LIMITS.labelValue && /^https?:\/\//.test(url) ? redact(url) : undefined;
}
