import { isNamespaceName, isObjectName, pathOf } from '../../alerts/subject.ts';
import { UserError } from '../../platform/errors.ts';
import { requireResponder } from '../interaction.ts';
import type { Services } from '../services.ts';
import { link, md, message } from '../views/blocks.ts';
import type { Ask } from './command.ts';

/** `/triage NAMESPACE[/WORKLOAD]`. */
export async function diagnose(
  { actor, channel, text, cluster, reply }: Ask,
  services: Services,
): Promise<void> {
  const [namespace = '', name, ...rest] = text.toLowerCase().replace(/\/$/, '').split('/');
  if (!isNamespaceName(namespace) || (name !== undefined && !isObjectName(name)) || rest.length > 0) {
    throw new UserError(
      'invalid-name',
      `"${text}" is not NAMESPACE or NAMESPACE/WORKLOAD. Try /triage help.`,
    );
  }
  const subject = { cluster: cluster(), namespace, name };
  await requireResponder(actor, subject, services);

  const { incidents } = services;
  const path = pathOf(subject);
  const id = await incidents.openRequest({
    subject,
    channel,
    userId: actor.userId,
    title: `Triage of ${path}`,
    triage: true,
  });
  const incident = await incidents.get(id);
  await reply(
    message(
      incident?.kind === 'alert'
        ? md`${path} has ${link(incident.permalink, 'an open incident')}. A fresh triage is on its way to that thread.`
        : md`Looking at ${path}. The thread opens here, or in the default channel if Greenlight cannot post here.`,
    ),
  );
}
