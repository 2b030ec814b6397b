import type { Cause } from '../diagnosis/report.ts';
import { diagnosisOf } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import { isConfirmed, type Memo } from './memo.ts';

/** What earlier incidents say about a diagnosis. */
export type Recurrence =
  /** `earlier` is newest first, and `fixed` the last of them that a change ended. */
  { is: 'known'; earlier: Memo[]; fixed?: Memo } | { is: 'disputed'; incident: string; correction?: string };

export interface RecurringCause {
  cause: NonNullable<Memo['cause']>;
  /** Newest first. */
  episodes: Memo[];
}

/** Asking about trouble is no new case of it, unless the request led to a fix or was confirmed. */
const isCase = (memo: Memo) => memo.kind !== 'request' || memo.fix !== undefined || isConfirmed(memo);

/** One memo for each spell of trouble: three services that fail together for one cause are one case, not three. */
function episodesOf(newestFirst: readonly Memo[], before = Infinity): Memo[] {
  let next = before;
  return newestFirst.filter(({ kind, openedAt, closedAt }) => {
    // A request stays open long after its trouble has ended.
    const endedAt = kind === 'request' ? openedAt : (closedAt ?? Infinity);
    const isApart = endedAt <= next;
    next = Math.min(next, openedAt);
    return isApart;
  });
}

/** The latest verdict on a diagnosis, if it was that the diagnosis is wrong. */
function disputeOf(diagnosis: string, memos: readonly Memo[]): Recurrence | undefined {
  const [latest] = memos
    .flatMap(({ id, verdicts }) => verdicts.map((verdict) => ({ ...verdict, id })))
    .filter((verdict) => verdict.diagnosis === diagnosis)
    .sort((a, b) => b.at - a.at);
  return latest?.verdict === 'wrong'
    ? { is: 'disputed', incident: latest.id, correction: latest.correction }
    : undefined;
}

/** A diagnosis that was last marked wrong is not known, however often it was made. `memos` is newest first. */
export function recurrenceOf(
  incident: Pick<Incident, 'id' | 'openedAt'>,
  cause: Cause,
  memos: readonly Memo[],
): Recurrence | undefined {
  const diagnosis = diagnosisOf(cause);
  const dispute = disputeOf(diagnosis, memos);
  if (dispute) return dispute;
  const same = memos.filter(
    (memo) =>
      memo.id !== incident.id &&
      memo.openedAt <= incident.openedAt &&
      diagnosisOf(memo.cause) === diagnosis &&
      isCase(memo),
  );
  const earlier = episodesOf(same, incident.openedAt);
  return earlier.length > 0 ? { is: 'known', earlier, fixed: same.find(({ fix }) => fix) } : undefined;
}

/** The causes that were seen more than once, the most frequent first. `memos` is newest first. */
export function recurringCauses(memos: readonly Memo[]): RecurringCause[] {
  const groups = new Map<string, { cause: RecurringCause['cause']; same: Memo[] }>();
  const disputable = memos.filter(({ verdicts }) => verdicts.length > 0);
  for (const memo of memos) {
    if (!memo.cause || !isCase(memo)) continue;
    const key = `${memo.subject.cluster} ${diagnosisOf(memo.cause)}`;
    const group = groups.get(key) ?? { cause: memo.cause, same: [] };
    group.same.push(memo);
    groups.set(key, group);
  }
  return [...groups.values()]
    .map(({ cause, same }) => ({ cause, episodes: episodesOf(same) }))
    .filter(({ cause, episodes: [latest, ...more] }) => {
      if (more.length === 0) return false;
      const nearby = disputable.filter(({ subject }) => subject.cluster === latest?.subject.cluster);
      return !disputeOf(diagnosisOf(cause), nearby);
    })
    .sort((a, b) => b.episodes.length - a.episodes.length);
}

/** The incidents that a recurrence links to. */
export function incidentsOf(recurrence: Recurrence, most: number): string[] {
  if (recurrence.is === 'disputed') return [recurrence.incident];
  return [...recurrence.earlier.slice(0, most), ...(recurrence.fixed ? [recurrence.fixed] : [])].map(
    ({ id }) => id,
  );
}
