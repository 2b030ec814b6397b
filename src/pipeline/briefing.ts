import { pathOf } from '../alerts/subject.ts';
import type { Report } from '../diagnosis/report.ts';
import { createLedger, type Evidence } from '../evidence/evidence.ts';
import { conclusionOf, type IncidentRecord } from '../history/record.ts';
import { outcomeOf } from '../history/timeline.ts';
import { formatDuration } from '../platform/text.ts';
import { titleOf } from '../remediation/proposal.ts';

const FRESH_EVIDENCE = 4;
const MOST_PROPOSALS = 5;

/** What a fresh triage found, in a sentence or two, and the evidence for it. */
export function findingOf({ subject, causes: [cause], evidence, gaps }: Report): {
  text: string;
  evidence: Evidence[];
} {
  const nothing = gaps.length > 0 ? 'no cause, but not every source could be read.' : 'no cause.';
  return {
    text: `A check of ${pathOf(subject) || 'the cluster'} just now ${cause ? `finds: ${cause.summary}` : `finds ${nothing}`}`,
    evidence: evidence.filter(({ id }) => cause?.evidence.includes(id) ?? true).slice(0, FRESH_EVIDENCE),
  };
}

/**
 * The incident as the context of a follow-up: its diagnosis, what has happened since, and how things stand
 * now. All of it is evidence, so that an answer can cite it.
 */
export function briefingOf({ incident, entries, proposals }: IncidentRecord, fresh: Report): Report {
  const { report: earlier, feedback } = conclusionOf(entries) ?? {};
  const report = earlier ?? fresh;
  const ledger = createLedger({ evidence: report.evidence, gaps: fresh.gaps });
  const ago = (at: number) => `${formatDuration(Math.max(0, Date.now() - at))} ago`;
  const note = (summary: string) => ledger.add({ source: 'greenlight', summary });

  const { state, openedAt, closedAt } = incident;
  note(
    `The incident opened ${ago(openedAt)} and ${closedAt === undefined ? 'is still open' : `was ${state} ${ago(closedAt)}`}.`,
  );
  if (feedback)
    note(`A person marked the diagnosis ${feedback.verdict}. ${feedback.correction ?? ''}`.trim());
  for (const proposal of proposals.slice(-MOST_PROPOSALS))
    note(`Proposed ${ago(proposal.createdAt)}: ${titleOf(proposal)}; ${outcomeOf(proposal)}.`);
  if (earlier) {
    const finding = findingOf(fresh);
    note(`${finding.text} Evidence not marked "Now" is from the earlier triage.`);
    for (const item of finding.evidence) ledger.add({ ...item, summary: `Now: ${item.summary}` });
  }

  const isRejected = feedback?.verdict === 'wrong';
  const known = isRejected ? { ...report, causes: [], investigation: undefined } : report;
  return { ...known, evidence: ledger.evidence, gaps: ledger.gaps };
}
