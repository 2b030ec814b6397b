import { redact, redactValue } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import { LIMITS } from './limits.ts';
import type { Labels } from './spellings.ts';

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

export function cleanLabels(labels: Labels, maxValue: number): Labels {
  const clean: Labels = {};
  for (const name in labels) clean[redact(name)] = clip(redactValue(name, labels[name] ?? ''), maxValue);
  return clean;
}

/** One redacted line of at most `max` characters. */
export function cleanLine(text: string, max: number): string {
  return clip(redact(text).replace(/\s+/g, ' ').trim(), max);
}

/** Only a web address is kept, because it becomes a link. */
export function cleanUrl(url = ''): string | undefined {
  return url.length <= LIMITS.labelValue && /^https?:\/\//.test(url) ? redact(url) : undefined;
}
