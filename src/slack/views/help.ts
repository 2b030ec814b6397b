import type { SlashCommand } from '../commands/command.ts';
import { code, context, join, md, type Message, message, section } from './blocks.ts';

export function helpMessage(commands: readonly SlashCommand[], clusters: readonly string[]): Message {
  const line = (usage: string, summary: string) => md`${code(`/triage ${usage}`.trim())}  ${summary}`;
  return message('How to use Greenlight', [
    section(
      join([
        line('shop/checkout', 'Diagnose a workload.'),
        line('shop', 'Find what is broken in a namespace.'),
        ...commands.map(({ name, usage, summary }) => line(`${name} ${usage}`, summary)),
      ]),
    ),
    context(
      'Nothing changes until an approver clicks Approve.',
      clusters.length > 1 && md`Add ${code('cluster=NAME')} to choose among ${clusters.join(', ')}.`,
    ),
  ]);
}
