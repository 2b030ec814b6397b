import { z } from 'zod';
import type { Interaction } from './delivery.ts';
import { bot, users } from './directory.ts';
import type { Sidebar } from './page-state.ts';
import type { People } from './people.ts';
import type { Workspace } from './workspace.ts';

const actSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('send'),
    text: z.string().trim().min(1),
    channel: z.string(),
    thread: z.string().optional(),
  }),
  z.object({
    type: z.literal('click'),
    on: z.string(),
    blockId: z.string(),
    actionId: z.string(),
    value: z.string().optional(),
  }),
  z.object({ type: z.literal('submit'), entries: z.record(z.string(), z.string()) }),
  z.object({ type: z.literal('story'), name: z.string() }),
  z.object({ type: z.enum(['home', 'close', 'repair']) }),
]);

const requestSchema = z.object({ user: z.string(), act: actSchema });

const escape = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`That ${what} is not there`);
  return value;
}

/** Does what someone did on the page. Throws with a line to show them. */
export async function perform(
  body: unknown,
  workspace: Workspace,
  people: People,
  sidebar?: Sidebar,
): Promise<Interaction | undefined> {
  const parsed = requestSchema.safeParse(body);
  if (!parsed.success) throw new Error(z.prettifyError(parsed.error));
  const { act, user: userId } = parsed.data;
  const user = required(
    Object.values(users).find(({ id }) => id === userId),
    'user',
  );

  switch (act.type) {
    case 'send': {
      const channel = workspace.channel(act.channel).id;
      if (act.text.startsWith('/')) {
        if (act.thread) throw new Error('Slash commands do not work in threads. Mention the app instead.');
        return people.command(user, act.text, channel);
      }
      const tag = `<@${bot.userId}>`;
      const text = escape(act.text).replace(new RegExp(`@${bot.name}\\b`, 'gi'), tag);
      if (text.includes(tag)) return people.mention(user, text, act.thread, channel);
      people.say(user, text, act.thread, channel);
      return;
    }
    case 'click': {
      const views = [workspace.homes.get(user.id), workspace.modals.get(user.id)];
      const visible = [
        ...workspace.messages,
        ...workspace.ephemerals.filter(({ visibleTo }) => visibleTo === user.id),
      ];
      const surface = views.find((view) => view?.id === act.on) ?? visible.find(({ ts }) => ts === act.on);
      return people.click(user, required(surface, 'message'), act.actionId, act.value, act.blockId);
    }
    case 'submit':
      return people.submit(user, act.entries);
    case 'home':
      return people.openHome(user);
    case 'close':
      workspace.modals.delete(user.id);
      workspace.changed();
      return;
    case 'repair':
      sidebar?.repair();
      return;
    case 'story':
      await required(
        sidebar?.stories.find(({ name }) => name === act.name),
        'story',
      ).play();
      return;
  }
}
