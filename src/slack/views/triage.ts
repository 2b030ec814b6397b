import { pathOf } from '../../alerts/subject.ts';
import { type Cause, leadingCause, type ModelUsage, type Report } from '../../diagnosis/report.ts';
import { onsetOf } from '../../evidence/prometheus/inquiry.ts';
import { diagnosisOf, type EntryOf, feedbackOn } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, count, formatDuration, listSome } from '../../platform/text.ts';
import {
  actions,
  bullets,
  context,
  join,
  type Markup,
  md,
  type Message,
  message,
  section,
  time,
} from './blocks.ts';
import { evidenceButton, gapsLine } from './evidence.ts';
import { feedbackButtons, feedbackLine, recurrenceLine } from './feedback.ts';
import { groundsOf } from './grounds.ts';
import { objectOf } from './incident.ts';
import type { Thread } from './thread-state.ts';

const URGENCY = { now: 'act now', soon: 'act soon', later: 'can wait' };
const URGENCY_OF_SEVERITY = { critical: 'now', warning: 'soon', info: 'later' } as const;

const titled = (title: string, body: Markup) => body.markup !== '' && section(md`*${title}*\n${body}`);

export const usageOf = ({ model, tokens, ms }: ModelUsage) =>
  `${model}, ${count(tokens, 'token')}, ${formatDuration(ms)}`;

function verdict(
  cause: Cause | undefined,
  { report, absence }: EntryOf<'triage'>,
  isRejected: boolean,
): Markup {
  if (cause && isRejected) return md`*The diagnosis had been:* ${cause.summary}`;
  if (cause)
    return md`*${cause.confidence === 'low' ? 'Possible' : 'Likely'} cause* (${cause.confidence} confidence)\n${cause.summary}`;
  if (absence) return md`*Not found:* ${absence}`;
  if (report.gaps.length === 0)
    return md`*No cause found* in ${pathOf(report.subject) || 'what Greenlight checked'}.`;
  return md`*No cause found.* ${report.evidence.length > 0 ? 'Some sources' : 'The sources'} could not be read, so this is no sign of health.`;
}

function impactOf(cause: Cause | undefined, { investigation }: Report, { kind, severity }: Incident): Markup {
  const answer = investigation?.status === 'answered' ? investigation : undefined;
  const affected = cause?.affected.map(({ name }) => name) ?? [];
  const byRules =
    cause?.object &&
    (affected.length > 0
      ? `${cause.object.name}; it also affects ${listSome(affected, 4)}`
      : `nothing seen beyond ${objectOf(cause.object)}`);
  const radius = answer?.blastRadius || byRules;
  const urgency = answer?.urgency ?? (kind === 'request' ? undefined : URGENCY_OF_SEVERITY[severity]);
  return join([radius && md`*Blast radius:* ${radius}`, urgency && md`*Urgency:* ${URGENCY[urgency]}`]);
}

/** When the model and the rules disagree, the one that does not lead is shown too. */
function dissentOf(
  cause: Cause | undefined,
  { causes: [byRules], investigation }: Report,
): Markup | undefined {
  if (investigation?.status !== 'answered' || investigation.agrees || !investigation.cause || !byRules)
    return undefined;
  const [who, other] =
    cause === byRules ? ['The model disagrees', investigation.cause] : ['The rules disagree', byRules];
  return md`*${who}* (${other.confidence} confidence)\n${other.summary}`;
}

function provenanceOf({ report, ms }: EntryOf<'triage'>): string[] {
  const { investigation } = report;
  const rules = `Rule-based diagnosis, ${formatDuration(ms)}`;
  switch (investigation?.status) {
    case undefined:
      return [rules];
    case 'running':
      return [rules, `⏳ ${investigation.progress}`];
    case 'answered':
      return [
        `${investigation.cause && investigation.cause === leadingCause(report) ? 'AI triage' : `${rules}; second opinion`} by ${usageOf(investigation.usage)}`,
        investigation.agrees ? 'the rules agree' : (investigation.note ?? ''),
      ];
    case 'failed':
    case 'skipped':
      return [rules, `No AI triage: ${investigation.reason}`];
  }
}

/** What the asker should know about how their words were taken. */
function readingOf({ report, at }: EntryOf<'triage'>, { question, since }: Incident): Markup {
  const from = since === undefined ? undefined : onsetOf({ subject: report.subject, alerts: [], since }, at);
  return join(
    [
      from !== undefined &&
        md`Read as trouble since ${time(from, '{date_short_pretty} {time}')}${from !== since && ', the furthest back that triage looks'}.`,
      question &&
        !report.investigation &&
        'This is a check of what is broken. Without a model, Greenlight cannot answer the question itself.',
    ],
    ' ',
  );
}

/** The diagnosis, in the order that a reader needs it: what, why to believe it, how bad, what to do. */
export function triageMessage(entry: EntryOf<'triage'>, thread: Thread): Message {
  const { incident, entries } = thread;
  const { key, report, absence } = entry;
  const { causes, gaps, runbook } = report;
  const cause = leadingCause(report);
  const feedback = feedbackOn(cause, entries);
  const isRejected = feedback?.verdict === 'wrong';
  const isMissing = absence !== undefined && !cause;
  const grounds = groundsOf(cause, report, incident);
  const impact = impactOf(cause, report, incident);
  const dissent = dissentOf(cause, report);
  const recurrence = recurrenceLine(cause, thread);
  const reading = readingOf(entry, incident);
  const steps = isRejected ? [] : (cause?.nextSteps ?? []).slice(0, 4);
  const others = causes
    .slice(1)
    .filter((other) => diagnosisOf(other) !== diagnosisOf(cause))
    .slice(0, 2);
  // A shipped runbook only repeats the next steps.
  const showsRunbook = runbook?.isOwn === true || !cause;
  const headline = cause
    ? `${isRejected ? 'Marked wrong' : 'Likely cause'}: ${cause.summary}`
    : 'No cause found';

  return message(headline, [
    isRejected && section(feedbackLine(feedback)),
    section(verdict(cause, entry, isRejected)),
    !!runbook?.caution && section(md`⚠️ *Caution:* ${clip(runbook.caution, 600)}`),
    dissent && section(dissent),
    recurrence && section(recurrence),
    titled('What changed', grounds.changes),
    titled(cause ? 'Evidence' : 'Checked', grounds.evidence),
    impact.markup !== '' && section(impact),
    titled('Next steps', join(steps.map((step, index) => md`${index + 1}. ${step}`))),
    runbook && showsRunbook && titled(`Runbook: ${runbook.title}`, md`${clip(runbook.excerpt, 600)}`),
    titled('Also found', bullets(others.map(({ summary }) => clip(summary, 200)))),
    gapsLine(gaps.filter(({ reason }) => !isMissing || reason !== absence)),
    !isMissing && reading.markup !== '' && context(reading),
    context(
      ...provenanceOf(entry),
      runbook && !showsRunbook && `Runbook: ${runbook.title}`,
      feedback?.verdict === 'right' && feedbackLine(feedback),
    ),
    actions(
      evidenceButton(incident.id, key, report.evidence),
      ...(isMissing ? [] : feedbackButtons(cause, thread)),
    ),
  ]);
}
