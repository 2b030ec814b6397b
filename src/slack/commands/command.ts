import { UserError } from '../../platform/errors.ts';
import type { Interaction } from '../interaction.ts';
import type { Services } from '../services.ts';

/** One use of `/triage`. */
export interface Ask extends Interaction {
  channel: string;
  /** What follows the subcommand's name, as the person typed it. */
  text: string;
  /** The cluster that they mean. Throws a `UserError` when that is not clear. */
  cluster: () => string;
}

/** A subcommand of `/triage`. It checks access itself; a `UserError` that it throws is shown privately. */
export interface SlashCommand {
  name: string;
  /** For the help: its arguments, and what it does. */
  usage: string;
  summary: string;
  run: (ask: Ask, services: Services) => Promise<void>;
}

/** Turns away whoever may read nothing at all. What the others see is then checked place by place. */
export async function requireSomeRole(
  { actor }: Pick<Interaction, 'actor'>,
  { access }: Services,
): Promise<void> {
  const decision = await access.check(actor, 'responder');
  if (!decision.allowed) throw new UserError(decision.reason, decision.message);
}
