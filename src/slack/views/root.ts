import type { Alert } from '../../alerts/alert.ts';
import { isFlapping } from '../../incidents/incident.ts';
import { clip, count } from '../../platform/text.ts';
import {
  bullets,
  context,
  join,
  link,
  type Markup,
  md,
  mention,
  type Message,
  message,
  section,
  time,
} from './blocks.ts';
import { causeLine, endingOf, footerOf, iconOf, nameOf } from './incident.ts';
import type { Thread } from './thread-state.ts';

const NAMES_SHOWN = 5;
const oneLine = (text: string, max: number) => clip(text.replace(/\s+/g, ' ').trim(), max);

/** One alert speaks for itself; several are listed by name. */
function describe(alerts: Alert[]): Markup {
  const byName = new Map<string, Alert[]>();
  for (const alert of alerts) byName.set(alert.name, [...(byName.get(alert.name) ?? []), alert]);
  if (byName.size === 1) return md`${oneLine(alerts[0]?.summary ?? '', 500)}`;
  const lines = [...byName].slice(0, NAMES_SHOWN).map(([name, same]) => {
    const firing = same.find(({ status }) => status === 'firing');
    return firing
      ? md`${oneLine(name, 100)}${firing.summary && `: ${oneLine(firing.summary, 160)}`}`
      : md`~${oneLine(name, 100)}~ resolved`;
  });
  return bullets([
    ...lines,
    byName.size > NAMES_SHOWN && `and ${count(byName.size - NAMES_SHOWN, 'other alert')}`,
  ]);
}

function caveatsOf(alerts: Alert[]): string[] {
  const truncated = Math.max(0, ...alerts.map((alert) => alert.truncated ?? 0));
  const caveats = new Set(alerts.flatMap(({ caveat }) => (caveat ? [oneLine(caveat, 300)] : [])));
  if (truncated > 0)
    caveats.add(`The sender left ${count(truncated, 'more alert')} out of its notification.`);
  return [...caveats].slice(0, 3);
}

/** The message in the channel for an incident that alerts raised. */
export function alertRoot(thread: Thread): Message {
  const { incident, alerts } = thread;
  const { state, severity, firing, openedAt, lastAlertAt } = incident;
  const [lead] = alerts;
  const name = nameOf(incident);
  const called = incident.mention && state === 'open' && md` ${mention(incident.mention)}`;
  const caveats = caveatsOf(alerts);
  const runbook = alerts.find(({ annotations }) => annotations.runbook_url)?.annotations.runbook_url;
  const counted =
    firing === incident.alerts || firing === 0
      ? count(incident.alerts, 'alert')
      : `${firing} of ${count(incident.alerts, 'alert')}`;

  return message(md`${iconOf(incident)} ${state === 'resolved' && 'Resolved: '}${name}${called}`, [
    section(join([md`${iconOf(incident)} *${name}*${called}`, endingOf(incident) ?? describe(alerts)])),
    caveats.length > 0 && context(md`⚠️ ${caveats.join(' ')}`),
    causeLine(thread),
    ...footerOf(
      thread,
      `${severity}, ${counted}${state === 'open' ? ' firing' : ''}`,
      md`since ${time(openedAt)}${lastAlertAt - openedAt >= 60_000 && md`, last at ${time(lastAlertAt - (lastAlertAt % 60_000))}`}`,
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
