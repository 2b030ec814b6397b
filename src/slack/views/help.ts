import type { Found } from '../../pipeline/find-subject.ts';
import { listSome } from '../../platform/text.ts';
import type { SlashCommand } from '../commands/command.ts';
import { code, context, join, md, type Message, message, section } from './blocks.ts';

export function helpMessage(commands: readonly SlashCommand[], clusters: readonly string[]): Message {
  const line = (usage: string, summary: string) => md`${code(`/triage ${usage}`.trim())}  ${summary}`;
  return message('How to use Greenlight', [
    section(
      join([
        line('shop/checkout', 'Diagnose a workload.'),
        line('shop', 'Find what is broken in a namespace.'),
        line('checkout is slow since 4pm', 'Investigate, in your own words.'),
        ...commands.map(({ name, usage, summary }) => line(`${name} ${usage}`, summary)),
      ]),
    ),
    section(
      'Mention me in an incident’s thread to ask a follow-up or to propose a change, such as “roll it back”.',
    ),
    context(
      'Nothing changes until an approver clicks Approve.',
      clusters.length > 1 && md`Add ${code('cluster=NAME')} to choose among ${clusters.join(', ')}.`,
    ),
  ]);
}

/** For free text that names no one thing. It lists only names that the person may read. */
export function noSubjectMessage(
  { is, suggestions }: Exclude<Found, { is: 'found' }>,
  namespaces: readonly string[],
): Message {
  const problem =
    is === 'ambiguous'
      ? 'That name runs in several namespaces.'
      : 'I found no workload, namespace or node by a name in that.';
  const hint =
    suggestions.length > 0
      ? md`Did you mean ${join(suggestions.map(code), ' or ')}?`
      : md`I can look into one at a time, as in ${code('/triage NAMESPACE/WORKLOAD')}.${namespaces.length > 0 && ` The namespaces that you may read: ${listSome(namespaces, 8)}.`}`;
  return message(problem, [section(md`${problem} ${hint}`)]);
}
