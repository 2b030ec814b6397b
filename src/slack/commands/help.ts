import type { Services } from '../services.ts';
import { helpMessage } from '../views/help.ts';
import type { Ask } from './command.ts';
import { commands } from './index.ts';

/** Anyone gets the help, but only a responder the names of the clusters. */
export async function showHelp({ actor, reply }: Ask, { access, clusters }: Services): Promise<void> {
  const { allowed } = await access.check(actor, 'responder');
  await reply(helpMessage(commands, allowed ? [...clusters.keys()] : []));
}
