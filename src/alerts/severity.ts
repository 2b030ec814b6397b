import type { Severity } from './alert.ts';

const SPELLINGS: [Severity, string][] = [
  [
    'critical',
    'critical crit page paging error err fatal emergency disaster high major p0 p1 p2 sev0 sev1 sev2',
  ],
  ['warning', 'warning warn ticket medium moderate average minor p3 sev3'],
  ['info', 'info informational information notice low none debug p4 p5 sev4 sev5'],
];
const SEVERITY_BY_WORD = new Map(
  SPELLINGS.flatMap(([severity, words]) => words.split(' ').map((word) => [word, severity] as const)),
);

/** The severity that a sender means by `critical`, `Page`, `P1`, `SEV-2` and the like. */
export function severityOf(word: string | undefined): Severity | undefined {
  if (word === undefined) return undefined;
  return SEVERITY_BY_WORD.get(word) ?? SEVERITY_BY_WORD.get(word.toLowerCase().replace(/[\s_-]/g, ''));
}
