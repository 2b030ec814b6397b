import { styleText } from 'node:util';
import type { Alert } from '../../alerts/alert.ts';
import { pathOf } from '../../alerts/subject.ts';
import { ago } from '../../diagnosis/facts.ts';
import { type Cause, leadingCause, type Report } from '../../diagnosis/report.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import { citedBy } from '../../history/record.ts';
import { clip, count, formatDuration, listSome } from '../../platform/text.ts';
import { printable } from '../terminal.ts';

interface View {
  alerts?: readonly Alert[];
  showCluster?: boolean;
  colour?: boolean;
}

const EVIDENCE_SHOWN = 6;
const DETAIL_LINES = 8;

const excerpt = (text: string, lead: string) =>
  text
    .split('\n', DETAIL_LINES)
    .filter((line) => line.trim() !== '')
    .map((line) => lead + clip(line, 200));

const evidenceLines = ({ summary, detail = '', query }: Evidence) => [
  `- ${summary}`,
  ...(summary.includes(detail) ? [] : excerpt(detail, '    | ')),
  ...(query ? [`    ${query}`] : []),
];

const labelOf = ({ code, object }: Cause) => `${code}${object ? ` on ${object.kind} ${pathOf(object)}` : ''}`;

function verdictOf(cause: Cause | undefined, { gaps }: Report): [string, string[]] {
  if (cause) {
    const title = `${cause.confidence === 'low' ? 'Possible' : 'Likely'} cause (${cause.confidence} confidence)`;
    return [title, [cause.summary, labelOf(cause)]];
  }
  const why =
    gaps.length > 0
      ? 'Not everything could be read, so this is no sign of health.'
      : 'Nothing that was checked looks broken.';
  return ['No cause found', [why]];
}

function provenanceOf({ investigation }: Report, cause?: Cause): string[] {
  if (!investigation || investigation.status === 'running') return [];
  if (investigation.status !== 'answered')
    return [`No answer, so the rules' diagnosis stands: ${investigation.reason}`];
  const { usage, agrees, note, urgency, blastRadius, cause: its } = investigation;
  return [
    ...(its && its !== cause ? [`It disagrees (${its.confidence} confidence): ${its.summary}`] : []),
    ...(agrees ? ['The rules agree.'] : note ? [note] : []),
    ...(blastRadius ? [`Blast radius: ${blastRadius}`] : []),
    `Urgency: ${urgency}`,
    `${usage.model}, ${count(usage.tokens, 'token')}, ${formatDuration(usage.ms)}`,
  ];
}

function fixOf({ fix }: Cause): string[] {
  if (!fix) return [];
  const params = Object.entries(fix.params).map(([name, value]) => ` ${name}=${String(value)}`);
  return [`${fix.action} ${fix.target.kind} ${pathOf(fix.target)}${params.join('')}`];
}

/** A report for a person at a terminal, in the order of the Slack reply. */
export function formatReport(report: Report, { alerts = [], showCluster, colour }: View = {}): string {
  const { subject, causes, changes, gaps, runbook, investigation } = report;
  const cause = leadingCause(report);
  const agrees = investigation?.status === 'answered' && investigation.agrees;
  const others = causes.filter((one, index) => one !== cause && !(agrees && index === 0));
  const shown = citedBy(cause, report);
  const names = listSome([...new Set(alerts.map(({ name }) => name))]);
  const title = [showCluster ? subject.cluster : '', pathOf(subject), names].filter(Boolean).join(' · ');
  const affected = cause?.affected.map(({ name }) => name) ?? [];

  const sections: [string, string[]][] = [
    verdictOf(cause, report),
    ['Caution', excerpt(runbook?.caution ?? '', '')],
    [
      'What changed',
      changes.map(
        ({ object, revision, at, summary }) =>
          `- ${object.name} revision ${revision}, ${ago(at, Date.now())}: ${summary}`,
      ),
    ],
    [cause ? 'Evidence' : 'Checked', shown.slice(0, EVIDENCE_SHOWN).flatMap(evidenceLines)],
    ['Also affected', affected.length > 0 ? [listSome(affected, 10)] : []],
    ['Next steps', cause?.nextSteps.map((step, index) => `${index + 1}. ${step}`) ?? []],
    ['Action that fits (not run)', cause ? fixOf(cause) : []],
    ['Also found', others.map((one) => `- ${one.summary} (${one.code}, ${one.confidence})`)],
    [
      'Runbook',
      runbook ? [`${runbook.title} (${runbook.file})`, ...(cause ? [] : excerpt(runbook.excerpt, '  '))] : [],
    ],
    ['Model', provenanceOf(report, cause)],
    ['Not checked', gaps.map(({ source, reason }) => `- ${source}: ${reason}`)],
  ];
  const heading = (text: string) => (colour ? styleText('bold', printable(text)) : printable(text));
  const body = sections
    .filter(([, lines]) => lines.length > 0)
    .map(([name, lines]) => [heading(name), ...lines.map((line) => `  ${printable(line)}`)].join('\n'));
  return [heading(title), ...body].join('\n\n');
}
