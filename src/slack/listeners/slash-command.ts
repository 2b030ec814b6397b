import type { App } from '@slack/bolt';
import { chooseCluster } from '../choose-cluster.ts';
import type { Ask } from '../commands/command.ts';
import { diagnose } from '../commands/diagnose.ts';
import { showHelp } from '../commands/help.ts';
import { commands } from '../commands/index.ts';
import { carryOut, replyThrough } from '../interaction.ts';
import type { Services } from '../services.ts';

function run(ask: Ask, services: Services): Promise<void> {
  const [first = ''] = ask.text.split(/\s/, 1);
  const word = first.toLowerCase();
  if (word === '' || word === 'help') return showHelp(ask, services);
  const command = commands.find(({ name }) => name === word);
  return command
    ? command.run({ ...ask, text: ask.text.slice(first.length).trim() }, services)
    : diagnose(ask, services);
}

/** `/triage`, under whatever name the workspace gave it. */
export function listenForSlashCommand(app: App, services: Services): void {
  app.command(/./, async ({ ack, command, respond }) => {
    await ack();
    // Names copied from a message arrive with their code marks.
    const typed = command.text.replaceAll('`', '');
    const ask: Ask = {
      actor: { userId: command.user_id, teamId: command.team_id },
      triggerId: command.trigger_id,
      channel: command.channel_id,
      reply: replyThrough(respond),
      ...chooseCluster(typed, [command.channel_id, command.channel_name], services.config),
    };
    await carryOut(ask, services, () => run(ask, services));
  });
}
