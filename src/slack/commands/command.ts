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
