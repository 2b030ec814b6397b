import { pathOf } from '../alerts/subject.ts';
import { leadingCause } from '../diagnosis/report.ts';
import type { Evidence } from '../evidence/evidence.ts';
import type { Prose, Unanswered, WritingRequest } from '../investigator/requests.ts';
import { clip, count, formatDuration, listSome } from '../platform/text.ts';
import { titleOf } from '../remediation/proposal.ts';
import { blocks, code, codeBlock, list, moment, paragraphs, table, text, under } from './markdown.ts';
import { citedFirst, type Conclusion, conclusionOf, type IncidentRecord } from './record.ts';
import { type Naming, onsetOf, outcomeOf, timelineOf } from './timeline.ts';

/** Asks the model for prose. Absent where there is no model. */
export type Writer = (request: WritingRequest) => Promise<Prose | Unanswered>;

const MOST_MOMENTS = 100;
const MOST_EVIDENCE = 40;
const MOST_ACTIONS = 50;
const INSTRUCTION =
  'Write the summary of this postmortem: one or two plain paragraphs on what happened, why, and what ended it. Blame nobody. Never give a diagnosis that was marked wrong as the cause. No Markdown.';

function overview(record: IncidentRecord): string {
  const { id, state, severity, kind, subject, openedAt, closedAt, reopens, storm, permalink } =
    record.incident;
  const diagnosed = record.entries.find((entry) => entry.type === 'triage' && leadingCause(entry.report));
  const onset = onsetOf(record);
  const recovery =
    state === 'resolved' && closedAt !== undefined
      ? `${formatDuration(closedAt - openedAt)}${onset === undefined ? '' : ` (${formatDuration(closedAt - onset)} from the first alert's start)`}`
      : 'no recovery was recorded';
  return list([
    `Incident ${id}, ${kind === 'request' ? 'opened by a person' : severity}, ${state}${reopens > 0 ? `, reopened ${count(reopens, 'time')}` : ''}`,
    `Cluster: ${text(subject.cluster)}`,
    `Opened: ${moment(openedAt)} UTC`,
    `Time to diagnose: ${diagnosed ? formatDuration(Math.max(0, diagnosed.at - openedAt)) : 'no cause was found'}`,
    `Time to recover: ${recovery}`,
    storm && `Folded into the alert storm of incident ${storm}, so it was not triaged alone`,
    permalink && `Thread: <${encodeURI(permalink)}>`,
  ]);
}

function impact({ incident, alerts }: IncidentRecord, conclusion?: Conclusion): string {
  const byName = new Map(alerts.map((alert) => [alert.name, alert]));
  const isRejected = conclusion?.feedback?.verdict === 'wrong';
  const affected = isRejected ? [] : (conclusion?.cause?.affected.map(pathOf) ?? []);
  return list([
    `Subject: ${text(pathOf(incident.subject) || 'no single object')}`,
    affected.length > 0 && `Also affected: ${text(listSome(affected, 10))}`,
    incident.alerts > 0 && `${count(incident.alerts, 'alert')} in all`,
    ...[...byName.values()]
      .slice(0, 10)
      .map(({ name, severity, summary }) =>
        text(`${name} (${severity})${summary && `: ${clip(summary, 300)}`}`),
      ),
  ]);
}

function causeOf(conclusion: Conclusion | undefined, nameOf: Naming): string {
  if (!conclusion) return 'The incident was not triaged.';
  const { cause, feedback, report } = conclusion;
  const who = feedback && text(nameOf(feedback.by));
  const correction = feedback?.correction && `According to ${who ?? ''}: ${text(feedback.correction)}`;
  if (!cause) return blocks(correction, 'Triage found no cause.');
  if (feedback?.verdict === 'wrong')
    return blocks(
      correction ?? 'The cause is not known.',
      `Greenlight's diagnosis was marked wrong by ${who ?? ''}. It had been: ${text(cause.summary)}`,
    );
  const maker = report.causes.includes(cause) ? 'the rules' : 'the model';
  return blocks(
    text(cause.summary),
    `${code(cause.code)}, by ${maker}, with ${cause.confidence} confidence. ${who ? `Confirmed by ${who}.` : 'No person has confirmed it.'}`,
  );
}

function actions({ proposals }: IncidentRecord, nameOf: Naming): string {
  if (proposals.length === 0) return 'No change was proposed through Greenlight.';
  const rows = proposals
    .slice(-MOST_ACTIONS)
    .map((proposal) => [
      titleOf(proposal),
      proposal.proposedBy ? nameOf(proposal.proposedBy) : `the ${proposal.origin}`,
      proposal.approvals.map(({ userId }) => nameOf(userId)).join(', ') || 'nobody',
      `${outcomeOf(proposal)}. ${proposal.note ?? ''}`,
    ]);
  return table(
    ['Change', 'Proposed by', 'Approved by', 'Outcome'],
    rows.map((row) => row.map(text)),
  );
}

function timeline(record: IncidentRecord, nameOf: Naming): string {
  const rows = timelineOf(record, nameOf).map(({ at, what }) => [moment(at), text(clip(what, 500))]);
  const surplus = rows.length - MOST_MOMENTS;
  if (surplus > 0) rows.splice(MOST_MOMENTS / 2, surplus, ['…', `${count(surplus, 'event')} left out`]);
  return table(['Time (UTC)', 'Event'], rows);
}

const exhibit = ({ id, source, summary, detail, query }: Evidence) =>
  blocks(
    `**${text(id)}** (${text(source)}) ${text(summary)}`,
    query && `Query: ${code(query)}`,
    detail && codeBlock(detail),
  );

function evidenceOf({ cause, report }: Conclusion): string {
  const shown = citedFirst(report, cause).slice(0, MOST_EVIDENCE);
  return blocks(
    ...shown.map(exhibit),
    under('Not checked:', list(report.gaps.map(({ source, reason }) => text(`${source}: ${reason}`)))),
  );
}

function summaryOf(prose: Prose | Unanswered): string {
  return prose.status === 'answered'
    ? blocks(
        paragraphs(prose.text),
        `_Written by ${text(prose.usage.model)} from the facts below. Check it._`,
      )
    : `_The model wrote no summary: ${text(prose.reason)}_`;
}

/** An incident as a Markdown report. Every fact is from the record; the model writes only the summary. */
export async function postmortemOf(
  record: IncidentRecord,
  names: Record<string, string>,
  write?: Writer,
): Promise<string> {
  const { title, subject, kind } = record.incident;
  const nameOf = (id: string) => (names[id] ? `${names[id]} (${id})` : id);
  const conclusion = conclusionOf(record.entries);
  const path = kind === 'request' ? '' : pathOf(subject);
  const head = blocks(
    `# Postmortem: ${text(clip(title, 200))}${path && ` on ${text(path)}`}`,
    overview(record),
  );
  const facts = blocks(
    under('## Impact', impact(record, conclusion)),
    under('## Cause', causeOf(conclusion, nameOf)),
    under('## Actions', actions(record, nameOf)),
    under('## Timeline', timeline(record, nameOf)),
    conclusion && under('## Evidence', evidenceOf(conclusion)),
  );
  const prose = await write?.({ instruction: INSTRUCTION, facts: blocks(head, facts) });
  return `${blocks(head, prose && under('## Summary', summaryOf(prose)), facts)}\n`;
}
