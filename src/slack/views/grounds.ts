import { pathOf } from '../../alerts/subject.ts';
import type { Cause, Change, Report } from '../../diagnosis/report.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import { citedBy } from '../../history/record.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, formatDuration } from '../../platform/text.ts';
import { codeBlock, join, type Markup, md } from './blocks.ts';

const EVIDENCE_SHOWN = 3;
const CHANGES_SHOWN = 2;
const EXCERPT_LINES = 6;

/** An item with its excerpt. A summary that quotes the excerpt after a colon leaves that to it. */
function quoted({ summary, detail = '' }: Evidence): Markup {
  const excerpt = clip(detail.split('\n').slice(0, EXCERPT_LINES).join('\n'), 500);
  const [, lead, quotation = ''] = /^(.*?:) (.+)/s.exec(summary) ?? [];
  const repeats = lead !== undefined && excerpt.includes(quotation.replace(/…$/, '').slice(0, 80));
  return md`• ${repeats ? lead : summary}\n${codeBlock(excerpt, 700)}`;
}

/** What the cause cites; with no cause, what concerns the subject itself comes first. */
function mostTelling(cause: Cause | undefined, report: Report): Evidence[] {
  if (cause) return citedBy(cause, report);
  const { name } = report.subject;
  const isOwn = ({ summary }: Evidence) => Number(name !== undefined && summary.includes(name));
  return report.evidence.toSorted((a, b) => isOwn(b) - isOwn(a));
}

function changeLine(
  { object, revision, at, summary }: Change,
  { since }: Report,
  { kind, openedAt }: Incident,
): Markup {
  const [began, event] = kind === 'request' ? [openedAt, 'question'] : [since ?? openedAt, 'alert'];
  const when = `${formatDuration(Math.abs(began - at))} ${at <= began ? 'before' : 'after'} the ${event}`;
  return md`${object.name} revision ${revision}, ${when}: ${clip(summary, 300)}`;
}

/** Why to believe a diagnosis: the rollouts behind it and the most telling evidence, each said once. */
export function groundsOf(
  cause: Cause | undefined,
  report: Report,
  incident: Incident,
): { changes: Markup; evidence: Markup } {
  const changes = report.changes
    .filter(({ object }) => !cause?.object || pathOf(object) === pathOf(cause.object))
    .slice(0, CHANGES_SHOWN);
  const shown = mostTelling(cause, report)
    .filter((item) => !changes.some(({ summary }) => item.summary.endsWith(`: ${summary}`)))
    .slice(0, EVIDENCE_SHOWN);
  const telling = shown.find(({ detail }) => detail);
  return {
    changes: join(changes.map((change) => changeLine(change, report, incident))),
    evidence: join(shown.map((item) => (item === telling ? quoted(item) : md`• ${item.summary}`))),
  };
}
