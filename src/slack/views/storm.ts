import type { Incident } from '../../incidents/incident.ts';
import { count } from '../../platform/text.ts';
import {
  actions,
  button,
  context,
  join,
  md,
  mention,
  type Message,
  message,
  section,
  time,
} from './blocks.ts';
import { causeLine, endingOf, footerOf, iconOf, nameOf } from './incident.ts';
import type { Thread } from './thread-state.ts';

export const GROUPS_SHOWN = 5;
export const GROUPS_IN_A_PAGE = 20;

function groupRow(group: Incident) {
  const status = group.state === 'open' ? `${group.firing} firing` : group.state;
  return section(md`${nameOf(group)}  ·  *${status}*`, button('Start thread', 'incident.promote', group.id));
}

const moreButton = (storm: string, from: number, total: number) =>
  from < total &&
  button(
    `Show ${count(total - from, from > 0 ? 'more group' : 'group')}`,
    'storm.groups',
    `${storm}:${from}`,
  );

/** The one message for all the alerts that came too fast to get threads of their own. */
export function stormRoot(thread: Thread): Message {
  const { incident, groups } = thread;
  const { id, state, severity, alerts, firing, openedAt } = incident;
  const name = `Alert storm: ${count(alerts, 'alert')} in ${count(groups.total, 'group')}`;
  const called = incident.mention && state === 'open' && md` ${mention(incident.mention)}`;
  const isOpen = state === 'open';
  return message(md`${iconOf(incident)} ${name}${called}`, [
    section(
      join([
        md`${iconOf(incident)} *${name}*${called}`,
        endingOf(incident) ?? 'These came too fast for a thread each.',
      ]),
    ),
    causeLine(thread),
    ...(isOpen ? groups.top.map(groupRow) : []),
    actions(moreButton(id, isOpen ? groups.top.length : 0, groups.total)),
    ...footerOf(
      thread,
      isOpen && `${severity}, ${firing.toLocaleString('en-US')} firing`,
      md`opened ${time(openedAt)}`,
    ),
  ]);
}

/** A page of a storm's groups, for the person who asked. */
export function groupsPage(storm: string, from: number, { total, top }: Thread['groups']): Message {
  const title =
    top.length > 0
      ? `Groups ${from + 1} to ${from + top.length} of ${total}`
      : 'This storm has no more groups.';
  return message(title, [
    context(title),
    ...top.map(groupRow),
    actions(moreButton(storm, from + top.length, total)),
  ]);
}
