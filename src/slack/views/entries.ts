import { pathOf } from '../../alerts/subject.ts';
import type { Entry, EntryOf } from '../../incidents/entry.ts';
import type { Incident } from '../../incidents/incident.ts';
import { clip, count } from '../../platform/text.ts';
import { answerMessage } from './answer.ts';
import {
  codeBlock,
  context,
  join,
  link,
  md,
  mention,
  type Message,
  message,
  section,
  time,
} from './blocks.ts';
import { nameOf, objectOf } from './incident.ts';
import { postmortemMessage, summaryMessage } from './summary.ts';
import type { Thread } from './thread-state.ts';
import { triageMessage } from './triage.ts';

/** Only news gets a reply. The rest of what happened shows in the root message. */
function eventMessage({ event }: EntryOf<'event'>, { incident }: Thread): Message | undefined {
  const called = incident.mention && md` ${mention(incident.mention)}`;
  switch (event) {
    case 'reopened':
      return message(md`🔁 *Firing again:* ${nameOf(incident)}${called}`);
    case 'flapping':
      return message(
        md`🔁 *Flapping:* ${nameOf(incident)} keeps resolving and firing. From now on only the first message changes.`,
      );
    case 'escalated':
      return message(md`🔴 *Now critical:* ${nameOf(incident)}${called}`);
    default:
      return undefined;
  }
}

/** This thread's readers may know of what is in its namespace or its channel. Any other incident is only a number. */
function labelOf({ id, subject, title, channel }: Incident, ours: Incident): string {
  if (subject.namespace !== ours.subject.namespace && channel !== ours.channel) return `incident ${id}`;
  return subject.name ? pathOf(subject) : clip(title, 60);
}

function linkMessage({ object, incidents }: EntryOf<'link'>, { incident, linked }: Thread): Message {
  const others = linked.filter(({ id }) => incidents.includes(id));
  const links = others.map((other) => link(other.permalink, labelOf(other, incident)));
  return message(md`${objectOf(object)} is the cause of other incidents too`, [
    context(md`🔗 Same cause: ${join(links, ', ')}`),
  ]);
}

/** The reply that shows an entry, if it has one. */
export function entryMessage(entry: Entry, thread: Thread): Message | undefined {
  switch (entry.type) {
    case 'triage':
      return triageMessage(entry, thread);
    case 'follow-up': {
      const news = entry.alerts > 0 ? `${count(entry.alerts, 'more alert')} since the triage` : 'Fired again';
      return message(news, [
        context(md`${news}. Checked again at ${time(entry.checkedAt)}: the rules find the same.`),
      ]);
    }
    case 'not-proposed':
      return message(entry.reason, [
        section(join([md`🚧 No fix proposed: ${entry.reason}`, entry.command && codeBlock(entry.command)])),
      ]);
    case 'link':
      return linkMessage(entry, thread);
    case 'event':
      return eventMessage(entry, thread);
    case 'question':
      return answerMessage(entry, thread);
    case 'summary':
      return summaryMessage(entry, thread);
    case 'postmortem':
      return postmortemMessage(entry, thread);
    case 'feedback':
      return undefined;
  }
}
