import type { App } from '@slack/bolt';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { redact } from '../../platform/redact.ts';
import type { Person } from '../../remediation/access.ts';
import { loadDesk } from '../desk.ts';
import { onClick, requireResponder } from '../interaction.ts';
import type { Services } from '../services.ts';
import { homeBlocks, homeRefusal } from '../views/desk.ts';

/** A refusal or failure replaces the tab too, so that it never goes on showing what was true, or allowed, before. */
async function publish(actor: Person, services: Services): Promise<void> {
  const blocks = await requireResponder(actor, 'anywhere', services)
    .then(async () => homeBlocks(await loadDesk(actor, services)))
    .catch((error: unknown) => {
      const reason = redact(reasonOf(error));
      if (!(error instanceof UserError))
        services.log.error({ component: 'slack' }, `the Home tab failed: ${reason}`);
      return homeRefusal(reason);
    });
  await services.client.views.publish({ user_id: actor.userId, view: { type: 'home', blocks } });
}

/** The Home tab, drawn for each person when they open or refresh it. */
export function listenForHome(app: App, services: Services): void {
  // The event names no workspace, so the directory looks it up.
  app.event('app_home_opened', async ({ event }) => {
    if (event.tab === 'home') await publish({ userId: event.user }, services);
  });
  onClick(app, services, 'home.refresh', ({ actor }) => publish(actor, services));
}
