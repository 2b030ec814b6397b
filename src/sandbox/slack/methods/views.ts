import { z } from 'zod';
import { parseView } from '../blocks.ts';
import { users } from '../directory.ts';
import { Refusal } from '../refusal.ts';
import type { View, Workspace } from '../workspace.ts';
import { method } from './method.ts';

export function showView(
  workspace: Workspace,
  user: string,
  type: View['type'],
  value: unknown,
  id?: string,
) {
  const view = { ...parseView(value), user, id: id ?? `V${workspace.nextTs().replace('.', '')}` };
  if (view.type !== type) throw new Refusal('invalid_arguments', { errors: [`view type must be ${type}`] });
  (type === 'home' ? workspace.homes : workspace.modals).set(user, view);
  workspace.changed();
  return { view };
}

const terms = { perMinute: 100 };

export const views = {
  'views.open': method(terms, { trigger_id: z.string(), view: z.unknown() }, (args, workspace) => {
    const trigger = workspace.triggers.get(args.trigger_id);
    if (!trigger) throw new Refusal('invalid_trigger_id');
    if (trigger.used) throw new Refusal('exchanged_trigger_id');
    if (Date.now() > trigger.expires) throw new Refusal('expired_trigger_id');
    const shown = showView(workspace, trigger.user, 'modal', args.view);
    trigger.used = true;
    return shown;
  }),

  'views.update': method(terms, { view_id: z.string(), view: z.unknown() }, (args, workspace) => {
    const open = [...workspace.modals.values()].find(({ id }) => id === args.view_id);
    if (!open) throw new Refusal('not_found');
    return showView(workspace, open.user, 'modal', args.view, open.id);
  }),

  'views.publish': method(terms, { user_id: z.string(), view: z.unknown() }, (args, workspace) => {
    if (!Object.values(users).some(({ id }) => id === args.user_id)) throw new Refusal('invalid_arguments');
    return showView(workspace, args.user_id, 'home', args.view);
  }),
};
