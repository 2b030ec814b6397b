import type { EntryOf } from '../../incidents/entry.ts';
import { actions, bullets, context, md, message, type Message, oneLine, section } from './blocks.ts';
import { evidenceButton, gapsLine } from './evidence.ts';
import type { Thread } from './thread-state.ts';
import { usageOf } from './triage.ts';

const CITED_SHOWN = 3;

/** The reply to a question. It shows the progress first, and then the answer in its place. */
export function answerMessage(
  { key, text: asked, answer }: EntryOf<'question'>,
  { incident }: Thread,
): Message {
  const quoted = oneLine(asked, 120);
  if (answer.status === 'running')
    return message(`Working on: ${quoted}`, [context(md`⏳ ${answer.progress}…`, `“${quoted}”`)]);

  const { text, evidence, gaps, usage, noModel, change } = answer;
  return message(text || change?.text, [
    !!noModel && section(md`*No answer to the question itself:* ${noModel}. Here is what the rules find.`),
    text !== '' && section(text),
    evidence.length > 0 && section(bullets(evidence.slice(0, CITED_SHOWN).map(({ summary }) => summary))),
    change && section(md`${change.proposed ? '🚦' : '🚧'} ${change.text}`),
    gapsLine(gaps),
    usage && context(`AI answer by ${usageOf(usage)}`, evidence.length === 0 && '⚠️ it cites no evidence'),
    actions(evidenceButton(incident.id, key, evidence)),
  ]);
}
