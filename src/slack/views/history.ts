import { pathOf } from '../../alerts/subject.ts';
import { DEFAULT_CLUSTER } from '../../config/clusters.ts';
import { correctionOf, isConfirmed, type Memo } from '../../history/memo.ts';
import type { RecurringCause } from '../../history/recurrence.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, count, formatDuration } from '../../platform/text.ts';
import {
  bullets,
  code,
  context,
  join,
  link,
  type Markup,
  md,
  message,
  type Message,
  oneLine,
  section,
  time,
} from './blocks.ts';
import { fixedBy, incidentLink } from './feedback.ts';
import { iconOf, nameOf } from './incident.ts';

export const when = (at: number) => time(at, '{date_short_pretty} {time}');

/** Names the cluster, where there are several. */
export const inCluster = ({ cluster }: { cluster: string }) =>
  cluster === DEFAULT_CLUSTER ? '' : ` in ${cluster}`;

function causeOf(memo: Memo): string | undefined {
  const correction = correctionOf(memo);
  if (memo.cause) return `${clip(memo.cause.summary, 160)}${isConfirmed(memo) ? ' (confirmed)' : ''}`;
  if (correction) return `According to a person: ${oneLine(correction, 160)}`;
  return memo.verdicts.some(({ verdict }) => verdict === 'wrong')
    ? 'The diagnosis was marked wrong.'
    : undefined;
}

/** One incident in a list: a link to its thread, its state, and what is known of its cause. */
export function incidentRow(incident: Incident, memo?: Memo): Markup {
  const { id, state, subject, permalink, openedAt, closedAt = openedAt, storm, kind, alerts } = incident;
  const facts = [
    `Incident ${id}`,
    state === 'open' ? md`since ${when(openedAt)}` : when(openedAt),
    kind === 'storm' && count(alerts, 'alert'),
    state === 'resolved' && `resolved after ${formatDuration(closedAt - openedAt)}`,
    state === 'stale' && kind !== 'request' && 'stale',
    state === 'open' && incident.acknowledgedBy && 'acknowledged',
    storm && 'part of an alert storm',
    memo?.fix && `fixed by ${fixedBy(memo.fix)}`,
  ];
  return join([
    md`${iconOf(incident)} *${link(permalink, nameOf(incident))}*${inCluster(subject)}`,
    memo && causeOf(memo),
    join(facts, '  ·  '),
  ]);
}

export function recurringRow({ cause, episodes }: RecurringCause, linked: readonly Incident[]): Markup {
  const [last] = episodes;
  const fix = episodes.find((memo) => memo.fix)?.fix;
  const where = `${cause.object ? ` on ${pathOf(cause.object)}` : ''}${last ? inCluster(last.subject) : ''}`;
  return md`*${episodes.length} times:* ${code(cause.code)}${where}, lately in ${last && incidentLink(last.id, linked)}${fix && `; last fixed by ${fixedBy(fix)}`}`;
}

interface Found {
  query: string;
  total: number;
  /** The newest of those found, and their incidents. */
  memos: Memo[];
  incidents: Incident[];
  recurring: RecurringCause[];
  /** Set when older incidents than this many were out of reach. */
  within?: number;
}

export function historyMessage({ query, total, memos, incidents, recurring, within }: Found): Message {
  const matching = query && ` matching “${clip(query, 100)}”`;
  const headline = total === 0 ? `No incidents${matching}` : `${count(total, 'incident')}${matching}`;
  return message(headline, [
    section(md`*${headline}*${total > memos.length && `, the newest ${memos.length} shown`}`),
    ...incidents.map((incident) =>
      section(
        incidentRow(
          incident,
          memos.find(({ id }) => id === incident.id),
        ),
      ),
    ),
    recurring.length > 0 &&
      section(
        md`*Recurring causes*\n${bullets(recurring.slice(0, 3).map((one) => recurringRow(one, incidents)))}`,
      ),
    context(
      total > 0
        ? md`${code('/triage postmortem NUMBER')} writes the report of one.`
        : 'Only incidents that you may read are searched.',
      within !== undefined &&
        md`This covers the last ${count(within, 'thread')}; ${code('greenlight incidents')} lists all.`,
    ),
  ]);
}
