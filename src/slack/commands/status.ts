import { loadDesk } from '../desk.ts';
import { statusMessage } from '../views/desk.ts';
import { requireSomeRole, type SlashCommand } from './command.ts';
import { diagnose } from './diagnose.ts';

export const status: SlashCommand = {
  name: 'status',
  usage: '',
  summary: 'Show open incidents, your approvals, service health, scans and recurring causes.',
  async run(ask, services) {
    // "status of checkout" is a question about checkout.
    if (ask.text !== '') return diagnose({ ...ask, text: `status ${ask.text}` }, services);
    await requireSomeRole(ask, services);
    await ask.reply(statusMessage(await loadDesk(ask.actor, services)));
  },
};
