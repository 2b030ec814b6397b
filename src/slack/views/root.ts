import type { Alert } from '../../alerts/alert.ts';
import { type Incident, isFlapping } from '../../incidents/incident.ts';
import { count } from '../../platform/text.ts';
import {
  context,
  join,
  link,
  type Markup,
  md,
  mention,
  message,
  type Message,
  oneLine,
  section,
  time,
} from './blocks.ts';
import { causeLine, endingOf, footerOf, iconOf, nameOf } from './incident.ts';
import type { Thread } from './thread-state.ts';

const NAMES_SHOWN = 5;
const LONG_AGO_MS = 12 * 3_600_000;

/** The names of the alerts besides the one in the headline. Those that have resolved are struck out. */
function othersOf(alerts: Alert[], title: string): Markup | undefined {
  const names = [...new Set(alerts.map(({ name }) => name))].filter((name) => name !== title);
  const shown = names.slice(0, NAMES_SHOWN).map((name) => {
    const isFiring = alerts.some((alert) => alert.name === name && alert.status === 'firing');
    return isFiring ? oneLine(name, 100) : md`~${oneLine(name, 100)}~`;
  });
  const rest = names.length - shown.length;
  return names.length > 0 ? md`Also ${join(shown, ', ')}${rest > 0 && ` and ${rest} more`}` : undefined;
}

function caveatsOf(alerts: Alert[]): string[] {
  const truncated = Math.max(0, ...alerts.map((alert) => alert.truncated ?? 0));
  const caveats = new Set(alerts.flatMap(({ caveat }) => (caveat ? [oneLine(caveat, 300)] : [])));
  if (truncated > 0)
    caveats.add(`The sender left ${count(truncated, 'more alert')} out of its notification.`);
  return [...caveats].slice(0, 3);
}

/** While it is open: since when the sender has seen the trouble, and when it last said so. */
function periodOf({ state, openedAt, lastAlertAt }: Incident, alerts: Alert[]): Markup {
  if (state !== 'open') return md`opened ${time(openedAt)}`;
  const began = Math.min(openedAt, ...alerts.map(({ startsAt }) => startsAt ?? openedAt));
  const since = time(began, openedAt - began > LONG_AGO_MS ? '{date_short_pretty} {time}' : '{time}');
  // In whole minutes, so that a repeat within one changes nothing.
  const last = lastAlertAt - openedAt >= 60_000 && time(lastAlertAt - (lastAlertAt % 60_000));
  return md`since ${since}${last && md`, last at ${last}`}`;
}

/** The message in the channel for an incident that alerts raised. */
export function alertRoot(thread: Thread): Message {
  const { incident, alerts } = thread;
  const { state, severity, firing } = incident;
  const [lead] = alerts;
  const name = nameOf(incident);
  const called = incident.mention && state === 'open' && md` ${mention(incident.mention)}`;
  const others = state === 'open' && othersOf(alerts, incident.title);
  const caveats = caveatsOf(alerts);
  const runbook = alerts.find(({ annotations }) => annotations.runbook_url)?.annotations.runbook_url;
  const counted =
    firing === incident.alerts || firing === 0
      ? count(incident.alerts, 'alert')
      : `${firing} of ${count(incident.alerts, 'alert')}`;

  return message(md`${iconOf(incident)} ${state === 'resolved' && 'Resolved: '}${name}${called}`, [
    section(
      join([
        md`${iconOf(incident)} *${name}*${called}`,
        endingOf(incident) ?? oneLine(lead?.summary ?? '', 500),
      ]),
    ),
    others && context(others),
    caveats.length > 0 && context(md`⚠️ ${caveats.join(' ')}`),
    causeLine(thread),
    ...footerOf(
      thread,
      `${severity}, ${counted}${state === 'open' ? ' firing' : ''}`,
      periodOf(incident, alerts),
      isFlapping(incident) && `flapping, reopened ${incident.reopens} times`,
      lead?.url && link(lead.url, 'Source'),
      runbook && link(runbook, 'Runbook'),
    ),
  ]);
}

/** The message that a person's request hangs under. */
export function requestRoot(thread: Thread): Message {
  const { incident } = thread;
  const { requestedBy, question, openedAt } = incident;
  return message(md`${iconOf(incident)} ${nameOf(incident)}`, [
    section(
      join([
        md`${iconOf(incident)} *${nameOf(incident)}*`,
        question && md`> ${oneLine(question, 500)}`,
        endingOf(incident),
      ]),
    ),
    causeLine(thread),
    ...footerOf(thread, md`Asked${requestedBy && md` by ${mention(requestedBy)}`} at ${time(openedAt)}`),
  ]);
}

/** The answer to a sender's test button. */
export function testRoot({ alerts: [alert], cluster }: Thread): Message {
  const headline = md`🔔 *Test notification from ${alert?.source}:* the webhook works.`;
  return message(headline, [
    section(headline),
    context(cluster && md`Cluster *${cluster}*`, oneLine(alert?.name ?? '', 200), 'nothing was triaged'),
  ]);
}
