import type { SlashCommand } from './command.ts';
import { freeze, unfreeze } from './freeze.ts';
import { history } from './history.ts';
import { postmortem } from './postmortem.ts';
import { run } from './run.ts';
import { scan } from './scan.ts';
import { status } from './status.ts';

/** The subcommands of `/triage`, in the order of its help. */
export const commands: SlashCommand[] = [status, run, history, postmortem, scan, freeze, unfreeze];
