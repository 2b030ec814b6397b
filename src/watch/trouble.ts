import { z } from 'zod';
import { severitySchema } from '../alerts/alert.ts';
import { cleanLine } from '../alerts/clean.ts';
import { subjectSchema } from '../alerts/subject.ts';
import type { Gap } from '../evidence/evidence.ts';
import { reasonOf } from '../platform/errors.ts';

/** Something that is wrong now, as the watcher, the poller or a scan sees it. Its text is redacted. */
export const troubleSchema = z.object({
  /** The same for as long as it is the same trouble. */
  key: z.string(),
  name: z.string(),
  severity: severitySchema,
  subject: subjectSchema,
  summary: z.string(),
  labels: z.record(z.string(), z.string()).optional(),
  url: z.string().optional(),
  /** The part of the look that found it, and the sources without which that part would miss it. */
  scope: z.string(),
  sources: z.array(z.string()),
  /** The gaps that did not keep it from being found. */
  despite: z.array(z.string()).optional(),
  /** Looks in a row that must find it before it is an alert; else one. */
  consecutive: z.number().optional(),
  /** It keeps an alert firing, but starts none. */
  isOld: z.boolean().optional(),
  /** It happened once, so its alert is not repeated. */
  isEvent: z.boolean().optional(),
});
export type Trouble = z.infer<typeof troubleSchema>;

/** What one look at a cluster found, and where it was blind. A gap with no scope covers every scope. */
export interface Look {
  troubles: Trouble[];
  gaps: (Gap & { scope?: string })[];
}

export const gapOf = (source: string, error: unknown): Gap => ({
  source,
  reason: cleanLine(reasonOf(error), 300),
});

/** Whether the look could have missed the trouble, so that not finding it proves nothing. */
export function couldMiss({ gaps }: Look, { scope, sources, despite = [] }: Trouble): boolean {
  return gaps.some(
    (gap) => (gap.scope ?? scope) === scope && sources.includes(gap.source) && !despite.includes(gap.reason),
  );
}
