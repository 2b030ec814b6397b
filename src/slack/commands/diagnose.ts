import { isNamespaceName, isObjectName, pathOf, type Subject } from '../../alerts/subject.ts';
import { changeRequestIn, isErrand } from '../../pipeline/change-request.ts';
import { findSubject } from '../../pipeline/find-subject.ts';
import { namesIn } from '../../pipeline/names.ts';
import { sightOf } from '../../pipeline/sight.ts';
import { findTimeWindow } from '../../pipeline/time-window.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { redact } from '../../platform/redact.ts';
import { clip } from '../../platform/text.ts';
import { askInThread, MAX_QUESTION } from '../follow-up.ts';
import { requireResponder } from '../interaction.ts';
import { utcOffsetOf } from '../profile.ts';
import type { Services } from '../services.ts';
import { link, md, message } from '../views/blocks.ts';
import { noSubjectMessage } from '../views/help.ts';
import type { Ask } from './command.ts';

/** `NAMESPACE/WORKLOAD` or `NAMESPACE/`, which need no look at the cluster. */
function spelledOut(text: string): Omit<Subject, 'cluster'> | undefined {
  if (!/^\S*\/\S*$/.test(text)) return undefined;
  const [namespace = '', name, ...rest] = text
    .toLowerCase()
    .replace(/[/?.!]$/, '')
    .split('/');
  if (isNamespaceName(namespace) && (name === undefined || isObjectName(name)) && rest.length === 0)
    return { namespace, name };
  throw new UserError(
    'invalid-name',
    `"${clip(text, 100)}" is not NAMESPACE or NAMESPACE/WORKLOAD. Try /triage help.`,
  );
}

/** What the words are about. If that is not clear, the person is told so and there is no subject. */
async function subjectIn(words: string, ask: Ask, services: Services): Promise<Subject | undefined> {
  const cluster = ask.cluster();
  const spelled = spelledOut(words);
  const source = services.clusters.get(cluster);
  if (spelled || !source) return { cluster, ...spelled };

  const word = words.toLowerCase();
  const names = await namesIn(source, sightOf(ask.actor, services)).catch((error: unknown) => {
    // A triage of a namespace names this failure as a gap, and still reads the other sources.
    if (isNamespaceName(word)) return undefined;
    throw new UserError(
      'cluster-unreadable',
      `The workloads could not be listed (${reasonOf(error)}). Try /triage NAMESPACE/WORKLOAD.`,
    );
  });
  if (!names || names.namespaces.includes(word)) return { cluster, namespace: word };
  const found = findSubject(words, names);
  if (found.is === 'found') return { cluster, ...found.subject };
  // It may be a namespace that is hidden from this person, who should then learn which role they lack.
  if (isNamespaceName(word) && found.suggestions.length === 0)
    await requireResponder(ask.actor, { cluster, namespace: word }, services);
  await ask.reply(noSubjectMessage(found, names.namespaces));
  return undefined;
}

/** `/triage NAMESPACE[/WORKLOAD]`, and free text, typed there or in a mention under the message `parentTs`. */
export async function diagnose(ask: Ask, services: Services, parentTs?: string): Promise<void> {
  const { actor, channel, reply } = ask;
  const { incidents, client } = services;
  await requireResponder(actor, 'anywhere', services);
  const text = clip(redact(ask.text), MAX_QUESTION);
  const isName = !/\s/.test(text);
  const order = changeRequestIn(text);
  const { since, rest } =
    isName || order
      ? { rest: text, since: undefined }
      : await findTimeWindow(text, () => utcOffsetOf(client, actor.userId));
  const subject = await subjectIn(order?.name ?? rest.trim(), ask, services);
  if (!subject) return;
  await requireResponder(actor, subject, services);

  const path = pathOf(subject);
  const wantsAnswer =
    order !== undefined || (!isName && services.investigator !== undefined && isErrand(text));
  const id = await incidents.openRequest({
    subject,
    channel,
    since,
    parentTs,
    userId: actor.userId,
    title: wantsAnswer ? `Request about ${path}` : `Triage of ${path}`,
    triage: !wantsAnswer,
    question: isName ? undefined : text,
  });
  if (wantsAnswer) await askInThread(id, { ref: 'opening', actor, text, since }, services);
  if (parentTs !== undefined) return;
  const incident = await incidents.get(id);
  await reply(
    message(
      incident?.kind === 'alert'
        ? md`${path} has ${link(incident.permalink, 'an open incident')}. A fresh triage is on its way to that thread.`
        : md`Looking at ${path}… If Greenlight is not in this channel, the thread opens in its default one.`,
    ),
  );
}
