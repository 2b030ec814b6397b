import type { SlashCommand } from './command.ts';

/** The subcommands of `/triage`, in the order of its help. */
export const commands: SlashCommand[] = [];
