import { leadingCause } from '../diagnosis/report.ts';
import type { Entry, EntryOf } from '../incidents/entry.ts';
import { clip, count, listSome } from '../platform/text.ts';
import { type Proposal, titleOf } from '../remediation/proposal.ts';
import { conclusionOf, type IncidentRecord } from './record.ts';

/** Something that happened. `what` is plain, untrusted text. */
export interface Moment {
  at: number;
  what: string;
}

/** How to call a person, given their Slack id. */
export type Naming = (id: string) => string;

const EVENTS: Record<EntryOf<'event'>['event'], string> = {
  acknowledged: 'Acknowledged',
  escalated: 'Escalated to critical',
  promoted: 'Taken out of an alert storm',
  resolved: 'Resolved',
  stale: 'Went stale',
  reopened: 'Fired again',
  flapping: 'Began to flap; later ups and downs were not recorded',
};

const VERDICTS = { recovered: 'recovered', 'not-recovered': 'did not recover', worse: 'got worse' };

/** "done, then recovered", "rejected". */
export function outcomeOf({ state, verdict }: Proposal): string {
  if (verdict) return `done, then ${VERDICTS[verdict]}`;
  if (state === 'watching') return 'done, still being watched';
  return state === 'pending' ? 'waiting for approval' : state;
}

function describe(entry: Entry, nameOf: Naming): string | undefined {
  switch (entry.type) {
    case 'event':
      return `${EVENTS[entry.event]}${entry.by ? ` by ${nameOf(entry.by)}` : ''}`;
    case 'triage': {
      const cause = leadingCause(entry.report);
      return cause ? `Diagnosed: ${cause.summary}` : 'Triage found no cause';
    }
    case 'follow-up':
      return `Triage after ${count(entry.alerts, 'more alert')} found the same`;
    case 'not-proposed':
      return `A fix was not proposed: ${entry.reason}`;
    case 'link':
      return `Same cause as ${entry.incidents.length > 1 ? 'incidents' : 'incident'} ${listSome(entry.incidents, 10)}`;
    case 'question':
      return `${nameOf(entry.by.userId)} asked: ${clip(entry.text, 200)}`;
    case 'feedback':
      return entry.diagnosis === 'none'
        ? `${nameOf(entry.by)} gave the cause: ${entry.correction ?? ''}`
        : `${nameOf(entry.by)} marked the diagnosis ${entry.verdict}${entry.correction ? `: ${entry.correction}` : ''}`;
    case 'summary':
    case 'postmortem':
      return undefined;
  }
}

function momentsOf(proposal: Proposal, nameOf: Naming): Moment[] {
  const { createdAt, endedAt, approvals, proposedBy, decidedBy, origin } = proposal;
  const title = titleOf(proposal);
  const ended = `${title}: ${outcomeOf(proposal)}${decidedBy ? ` by ${nameOf(decidedBy)}` : ''}`;
  return [
    { at: createdAt, what: `Proposed by ${proposedBy ? nameOf(proposedBy) : `the ${origin}`}: ${title}` },
    ...approvals.map(({ at, userId }) => ({ at, what: `Approved by ${nameOf(userId)}: ${title}` })),
    ...(endedAt === undefined ? [] : [{ at: endedAt, what: ended }]),
  ];
}

/** When the earliest alert says that it began, if that was before Greenlight heard of it. */
export function onsetOf({ incident, alerts }: IncidentRecord): number | undefined {
  const starts = alerts.flatMap(({ startsAt }) =>
    startsAt && startsAt < incident.openedAt - 1000 ? [startsAt] : [],
  );
  return starts.length > 0 ? Math.min(...starts) : undefined;
}

/** Everything in the record that has a time, oldest first. */
export function timelineOf(record: IncidentRecord, nameOf: Naming): Moment[] {
  const { incident, entries, proposals } = record;
  const { openedAt, requestedBy, question, title } = incident;
  const onset = onsetOf(record);
  const rollouts = conclusionOf(entries)?.report.changes ?? [];
  return [
    ...rollouts.map(({ at, object, revision, summary }) => ({
      at,
      what: `${object.name} revision ${revision} rolled out: ${summary}`,
    })),
    ...(onset === undefined ? [] : [{ at: onset, what: 'The first alert began' }]),
    {
      at: openedAt,
      what: requestedBy ? `${nameOf(requestedBy)} asked: ${question ?? title}` : `Opened by ${title}`,
    },
    ...entries.flatMap((entry) => {
      const what = describe(entry, nameOf);
      return what === undefined ? [] : [{ at: entry.at, what }];
    }),
    ...proposals.flatMap((proposal) => momentsOf(proposal, nameOf)),
  ].sort((a, b) => a.at - b.at);
}
