import type { App } from '@slack/bolt';
import { UserError } from '../../platform/errors.ts';
import { onClick } from '../interaction.ts';
import type { Services } from '../services.ts';
import { md, message } from '../views/blocks.ts';
import { approversOf } from '../views/proposal.ts';

/** The buttons of an approval card. The gate decides everything; a click that works shows on the card. */
export function listenForApprovals(app: App, services: Services): void {
  const { gate } = services;
  for (const verb of ['approve', 'reject'] as const) {
    onClick(app, services, `proposal.${verb}`, async ({ actor, value, reply }) => {
      const refusal = await gate[verb](value, actor);
      if (!refusal) return;
      const proposal = refusal.reason === 'no-role' ? await gate.get(value) : undefined;
      const whom = proposal && proposal.approvers.length > 0 && md` Ask ${approversOf(proposal)}.`;
      await reply(message(md`🚫 ${refusal.message}${whom}`));
    });
  }

  for (const verb of ['undo', 'renew'] as const) {
    onClick(app, services, `proposal.${verb}`, async ({ actor, value, reply }) => {
      const outcome = await gate[verb](value, actor);
      if (outcome.status === 'refused')
        throw new UserError(outcome.reason, `Not proposed: ${outcome.message}`);
      if (outcome.status === 'duplicate')
        await reply(message('That is already waiting for approval in this thread.'));
    });
  }
}
