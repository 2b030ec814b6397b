import { escapeRegex } from './matchers.ts';

// Kubernetes leaves vowels and look-alike digits out of generated names, so words never pass for one.
const RANDOM = '[bcdfghjklmnpqrstvwxz2456789]';
const SUFFIX = `-(?:\\d+|(?:(?:${RANDOM}{5,10}|\\d{8,})-)?${RANDOM}{5})`;
const LONGEST_PREFIX = 58;
const LONGEST_HASH = '-0123456789-'.length;

/** A regular expression for the names of a workload's pods, those that are gone included. */
export function podPattern(workload: string): string {
  const isCut = workload.length + LONGEST_HASH > LONGEST_PREFIX;
  return isCut
    ? `${escapeRegex(workload.slice(0, LONGEST_PREFIX))}.*`
    : `${escapeRegex(workload)}(?:${SUFFIX})?`;
}

export const workloadOfPod = (pod: string) => pod.replace(new RegExp(`${SUFFIX}$`), '');
