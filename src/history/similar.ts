import type { Redis } from 'ioredis';
import { pathOf } from '../alerts/subject.ts';
import type { Report } from '../diagnosis/report.ts';
import { diagnosisOf } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import { clip, formatDuration } from '../platform/text.ts';
import { correctionOf, diagnosesOf, isConfirmed, type Memo } from './memo.ts';
import { INDEX, memosIn } from './store.ts';

const MOST_SIMILAR = 3;

/** What people said comes first, because the digest cuts a long line at its end. */
function lineOf(memo: Memo): string {
  const { subject, title, openedAt, cause, verdicts, fix } = memo;
  const wrong = verdicts.findLast(({ verdict, diagnosis }) => verdict === 'wrong' && diagnosis !== 'none');
  const correction = correctionOf(memo);
  return [
    `${formatDuration(Date.now() - openedAt)} ago, ${clip(title, 40)} on ${pathOf(subject) || 'the cluster'}.`,
    wrong && `A person marked ${wrong.diagnosis} WRONG.`,
    correction && `Their correction: ${clip(correction, 160)}`,
    fix && `Recovered after: ${fix.title}.`,
    cause && `${isConfirmed(memo) ? 'Confirmed' : 'Unconfirmed'} cause ${cause.code}: ${cause.summary}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** One line for each of the past incidents that teach most about this one: of its subject, or with its cause. */
export async function similarTo(
  incident: Incident,
  { causes: [cause] }: Report,
  redis: Redis,
): Promise<string[]> {
  const { id, subject, title } = incident;
  const diagnosis = diagnosisOf(cause);
  const indexes = [INDEX.subject(subject), ...(cause ? [INDEX.diagnosis(subject, diagnosis)] : [])];
  const listed = (await Promise.all(indexes.map((index) => memosIn(redis, index)))).flat();
  const score = (memo: Memo) =>
    4 * Number(diagnosesOf(memo).includes(diagnosis)) +
    3 * Number(memo.verdicts.length > 0) +
    Number(memo.fix !== undefined) +
    Number(memo.alerts.includes(title));
  return [...new Map(listed.map((memo) => [memo.id, memo])).values()]
    .filter(
      (memo) => memo.id !== id && (memo.verdicts.length > 0 || (memo.cause && (memo.fix ?? memo.closedAt))),
    )
    .sort((a, b) => score(b) - score(a) || b.openedAt - a.openedAt)
    .slice(0, MOST_SIMILAR)
    .map(lineOf);
}
