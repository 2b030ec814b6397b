import type { RunbookMatch } from '../diagnosis/report.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import type { Runbook, Section } from './runbook.ts';
import { termsOf } from './search.ts';

const MAX_EXCERPT = 700;
const ADVICE = /fix|mitigat|remed|resol|recover|steps|what to do|first|triage|diagnos|check/i;

/** The section whose heading names the cause or shares words with `about`, else the one that gives advice. */
function bestSection({ sections, title }: Runbook, about: string): Section | undefined {
  const wanted = termsOf(about);
  const score = ({ heading, text }: Section) => {
    if (heading === title) return 0;
    const shared = (words: string) => termsOf(words).filter((term) => wanted.includes(term)).length;
    return 3 * shared(heading) + (ADVICE.test(heading) ? 4 : 0) + Math.min(shared(text), 3) / 2;
  };
  const written = sections.filter(({ text }) => text !== '');
  const codes = about.match(/\b[a-z]+\.[a-z-]+/g) ?? [];
  const named = written.find(({ heading }) =>
    heading.split(/[^\w.-]+/).some((word) => codes.some((code) => code === word)),
  );
  return named ?? written.toSorted((a, b) => score(b) - score(a))[0];
}

/** What a report carries of a runbook: its restrictions, and the part that bears most on `about`. */
export function present(runbook: Runbook, about: string): RunbookMatch {
  const { file, title, header } = runbook;
  return {
    title: clip(redact(title), 150),
    file,
    ...(!runbook.shipped && { isOwn: true }),
    excerpt: clip(redact(bestSection(runbook, about)?.text ?? ''), MAX_EXCERPT),
    caution: header.caution && clip(redact(header.caution), 500),
    tools: header.tools?.map(({ value }) => value),
    actions: header.actions?.map(({ value }) => value),
  };
}
