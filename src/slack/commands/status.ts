import { loadDesk } from '../desk.ts';
import { requireResponder } from '../interaction.ts';
import { statusMessage } from '../views/desk.ts';
import type { SlashCommand } from './command.ts';
import { diagnose } from './diagnose.ts';

export const status: SlashCommand = {
  name: 'status',
  usage: '',
  summary: 'Show open incidents, your approvals, service health, scans and recurring causes.',
  async run(ask, services) {
    // "status of checkout" is a question about checkout.
    if (ask.text !== '') return diagnose({ ...ask, text: `status ${ask.text}` }, services);
    await requireResponder(ask.actor, 'anywhere', services);
    await ask.reply(statusMessage(await loadDesk(ask.actor, services)));
  },
};
