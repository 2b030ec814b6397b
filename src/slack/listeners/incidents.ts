import type { App } from '@slack/bolt';
import type { Decision } from '../../incidents/store.ts';
import { incidentFor, onClick } from '../interaction.ts';
import type { Services } from '../services.ts';
import { message } from '../views/blocks.ts';
import { GROUPS_IN_A_PAGE, groupsPage } from '../views/storm.ts';

const UNCHANGED: Record<Decision, string> = {
  acknowledge: 'That incident is already acknowledged or closed.',
  resolve: 'That incident is already closed.',
  promote: 'That group already has a thread.',
};

/** The buttons on root messages. */
export function listenForIncidents(app: App, services: Services): void {
  for (const decision of ['acknowledge', 'resolve', 'promote'] as const) {
    onClick(app, services, `incident.${decision}`, async ({ actor, value, reply }) => {
      const { id } = await incidentFor(actor, value, services);
      const outcome = await services.incidents.decide(decision, id, actor.userId);
      if (outcome !== 'done') await reply(message(UNCHANGED[decision]));
    });
  }

  onClick(app, services, 'storm.groups', async ({ actor, value, reply }) => {
    const [storm = '', offset] = value.split(':');
    const { id } = await incidentFor(actor, storm, services);
    const from = Math.max(0, Math.trunc(Number(offset)) || 0);
    await reply(groupsPage(id, from, await services.incidents.groups(id, GROUPS_IN_A_PAGE, from)));
  });
}
