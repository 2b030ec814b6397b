import { titleOf } from '../../remediation/proposal.ts';
import { requireResponder } from '../interaction.ts';
import { codeBlock, join, link, md, message, section } from '../views/blocks.ts';
import { runHelpMessage } from '../views/proposal-help.ts';
import type { SlashCommand } from './command.ts';

export const run: SlashCommand = {
  name: 'run',
  usage: 'scale shop/checkout replicas=5',
  summary: 'Propose a change for approval. With nothing after it, lists the allowed actions.',
  async run({ actor, text, cluster, channel, reply }, services) {
    const { gate, config, incidents } = services;
    if (text === '' || text.toLowerCase() === 'help') {
      await requireResponder(actor, 'anywhere', services);
      const allowed = config.allow.flatMap((rule) => rule.actions);
      return reply(runHelpMessage(gate.catalogue.filter(({ name }) => allowed.includes(name))));
    }

    const outcome = await gate.order({ text, person: actor, cluster: cluster(), channel });
    if (outcome.status === 'refused') {
      const refusal = md`🚫 Not proposed: ${outcome.message}`;
      const byHand =
        outcome.command !== undefined && md`By hand, it would be:\n${codeBlock(outcome.command)}`;
      return reply(message(refusal, [section(join([refusal, byHand]))]));
    }
    const { proposal, status } = outcome;
    const [incident, freeze] = await Promise.all([incidents.get(proposal.incidentId), gate.frozen()]);
    const thread =
      incident?.kind === 'alert' ? link(incident.permalink, "the incident's thread") : 'a new thread';
    const lead = status === 'duplicate' ? 'Already proposed' : 'Proposed';
    const frozen = freeze && ' Changes are frozen, so nobody can approve it yet.';
    return reply(message(md`${lead}: ${titleOf(proposal)}. It waits for approval in ${thread}.${frozen}`));
  },
};
