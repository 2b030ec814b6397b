import { pathOf } from '../../alerts/subject.ts';
import type { Memo } from '../../history/memo.ts';
import type { RecurringCause } from '../../history/recurrence.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, count, listSome } from '../../platform/text.ts';
import { type Proposal, riskOf, titleOf } from '../../remediation/proposal.ts';
import type { ServiceHealth } from '../../watch/health.ts';
import type { ScanRun } from '../../watch/scan-log.ts';
import {
  type Block,
  button,
  code,
  context,
  divider,
  header,
  join,
  link,
  type Markup,
  md,
  type Message,
  message,
  section,
  time,
} from './blocks.ts';
import { incidentRow, inCluster, recurringRow, when } from './history.ts';

/** The state of operations, as far as one person may see it. */
export interface Desk {
  at: number;
  /** The most severe first. */
  open: Incident[];
  /** Those that wait for this person. */
  approvals: Proposal[];
  /** For each cluster, worst first. `unread` names the sources that failed. */
  health: { cluster: string; services: ServiceHealth[]; unread: string[] }[];
  scans: ScanRun[];
  recurring: RecurringCause[];
  memos: Memo[];
  /** The incidents that approvals and recurring causes refer to. */
  linked: Incident[];
  isFrozen: boolean;
}

/** The most rows in one part. */
export const ROWS = { home: 10, message: 4 };

interface Part {
  title: string;
  rows: Markup[];
  /** How many more rows there are. */
  more: number;
  /** Whether each row has several lines, and so wants a block of its own. */
  isTall?: boolean;
}

function approvalRow(proposal: Proposal, { linked }: Desk): Markup {
  const { incidentId, needs, approvals, expiresAt } = proposal;
  const thread = linked.find(({ id }) => id === incidentId)?.permalink;
  const facts = [
    `Incident ${incidentId}`,
    `${riskOf(proposal)} risk`,
    needs > 1 && `${approvals.length} of ${needs} approvals`,
    md`expires at ${time(expiresAt)}`,
  ];
  return md`🚦 *${clip(titleOf(proposal), 200)}*${inCluster(proposal)}\n${join([link(thread, 'Review in the thread'), ...facts], '  ·  ')}`;
}

/** What is wrong, service by service, and then the rest in one line for each cluster. */
function healthPart({ health }: Desk, most: number): Part {
  const ailing = health
    .flatMap(({ services }) => services.filter(({ state }) => state !== 'healthy'))
    .sort((a, b) => Number(b.state === 'down') - Number(a.state === 'down'));
  const rows = ailing.slice(0, most).map(({ name, subject, state, ready, desired, source }) => {
    return md`${state === 'down' ? '🔴' : '🟠'} *${name}*${inCluster(subject)}:  ${ready} of ${desired} ${source === 'kubernetes' ? 'ready' : 'up'}`;
  });
  const totals = health.slice(0, most).flatMap((reading) => {
    const healthy = reading.services.filter(({ state }) => state === 'healthy').length;
    return [
      ...(healthy > 0 ? [md`🟢 ${count(healthy, 'service')} healthy${inCluster(reading)}`] : []),
      ...(reading.unread.length > 0
        ? [md`⚠️ Not checked${inCluster(reading)}: ${clip(reading.unread.join('; '), 200)}`]
        : []),
    ];
  });
  const all = [...rows, ...totals];
  return {
    title: 'Service health',
    rows: all.length > 0 ? all : [md`No workloads were found.`],
    more: ailing.length - rows.length,
  };
}

function scanRow(run: ScanRun): Markup {
  const { at, namespace, total, findings, gaps } = run;
  const names = listSome([...new Set(findings.map(({ subject, name }) => pathOf(subject) || name))]);
  const found = total > 0 ? `${count(total, 'finding')}: ${clip(names, 150)}` : 'nothing found';
  const icon = total > 0 ? '🟠' : gaps.length > 0 ? '⚪' : '🟢';
  return md`${icon} ${when(at)}${namespace && `, ${namespace}`}${inCluster(run)}: ${found}${gaps.length > 0 && ' (not everything could be read)'}`;
}

function partsOf(desk: Desk, most: number): Part[] {
  const { open, approvals, scans, recurring, memos, linked } = desk;
  function part<T>(title: string, items: T[], row: (item: T) => Markup, empty: Markup): Part {
    const rows = items.slice(0, most).map(row);
    return { title, rows: rows.length > 0 ? rows : [empty], more: items.length - rows.length };
  }
  const counted = (title: string, { length }: unknown[]) => (length > 0 ? `${title} (${length})` : title);
  const incident = (one: Incident) =>
    incidentRow(
      one,
      memos.find(({ id }) => id === one.id),
    );
  return [
    {
      ...part(
        counted('Waiting for your approval', approvals),
        approvals,
        (one) => approvalRow(one, desk),
        md`Nothing waits for you.`,
      ),
      isTall: true,
    },
    { ...part(counted('Open incidents', open), open, incident, md`None.`), isTall: true },
    healthPart(desk, most),
    part('Recent scans', scans.slice(0, 3), scanRow, md`None yet. ${code('/triage scan')} runs one.`),
    part('Recurring causes', recurring, (one) => recurringRow(one, linked), md`No cause has come back.`),
  ];
}

const frozen = ({ isFrozen }: Desk) =>
  isFrozen ? [section(md`🧊 *Changes are frozen.* Nothing runs until an admin lifts the freeze.`)] : [];
const refresh = button('Refresh', 'home.refresh', 'home');

export function homeBlocks(desk: Desk): Block[] {
  return [
    section(
      md`As of ${when(desk.at)}. Mention me to ask about a workload, or try ${code('/triage help')}.`,
      refresh,
    ),
    ...frozen(desk),
    ...partsOf(desk, ROWS.home).flatMap(({ title, rows, more, isTall }) => [
      divider,
      header(title),
      ...(isTall ? rows : [join(rows)]).map((row) => section(row)),
      ...(more > 0 ? [context(`and ${more} more`)] : []),
    ]),
  ];
}

export const homeRefusal = (reason: string): Block[] => [section(md`🚫 ${reason}`, refresh)];

export function statusMessage(desk: Desk): Message {
  return message(
    `${count(desk.open.length, 'open incident')}, ${desk.approvals.length} waiting for your approval`,
    [
      ...frozen(desk),
      ...partsOf(desk, ROWS.message).map(({ title, rows, more }) =>
        section(join([md`*${title}*`, ...rows, more > 0 && `and ${more} more`])),
      ),
    ],
  );
}
