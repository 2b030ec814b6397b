import { z } from 'zod';
import { counter } from '../platform/metrics.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';

export const evidenceSchema = z.object({
  id: z.string(),
  /** `kubernetes`, `prometheus`, `loki`, `runbook`, or the name of an MCP server. */
  source: z.string(),
  /** One line that a person can check. */
  summary: z.string(),
  /** An excerpt, shown as code: log lines, a stack trace, a difference. */
  detail: z.string().optional(),
  /** How to see it for yourself: a kubectl command, PromQL or LogQL. */
  query: z.string().optional(),
});
export type Evidence = z.infer<typeof evidenceSchema>;

/** Something observed, not yet redacted or numbered. */
export type Fact = Omit<Evidence, 'id'>;

/** A source that could not be read. Never a sign of health. */
export const gapSchema = z.object({ source: z.string(), reason: z.string() });
export type Gap = z.infer<typeof gapSchema>;

export type Ledger = ReturnType<typeof createLedger>;

const sourceErrors = counter('source_errors_total', 'Evidence reads that failed.', ['source']);

/** The door through which facts become evidence: each is redacted, bounded and given an id, once. */
export function createLedger(earlier: { evidence: Evidence[]; gaps: Gap[] } = { evidence: [], gaps: [] }) {
  const evidence = [...earlier.evidence];
  const gaps = [...earlier.gaps];
  const clean = (text: string, max: number) => clip(redact(text), max);

  /** Returns the id to cite. The same fact gets the same id. */
  function add(fact: Fact): string {
    const summary = clean(fact.summary, 400);
    const detail = fact.detail && clean(fact.detail, 4000);
    const known = evidence.find((item) => item.summary === summary && item.detail === detail);
    if (known) return known.id;
    const id = `e${evidence.length + 1}`;
    evidence.push({ id, source: fact.source, summary, detail, query: fact.query && clean(fact.query, 1000) });
    return id;
  }

  function gap(source: string, why: string): void {
    const reason = clean(why, 300);
    if (gaps.some((known) => known.source === source && known.reason === reason)) return;
    sourceErrors.inc({ source });
    gaps.push({ source, reason });
  }

  return { evidence, gaps, add, gap };
}
