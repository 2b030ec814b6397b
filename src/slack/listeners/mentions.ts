import type { App } from '@slack/bolt';
import { z } from 'zod';
import { findTimeWindow } from '../../pipeline/time-window.ts';
import { chooseCluster } from '../choose-cluster.ts';
import type { Ask } from '../commands/command.ts';
import { diagnose } from '../commands/diagnose.ts';
import { showHelp } from '../commands/help.ts';
import { history } from '../commands/history.ts';
import { postmortem, requestPostmortem } from '../commands/postmortem.ts';
import { status } from '../commands/status.ts';
import { askInThread, MAX_QUESTION } from '../follow-up.ts';
import { carryOut, incidentFor } from '../interaction.ts';
import { utcOffsetOf } from '../profile.ts';
import type { Services } from '../services.ts';

/** Slack's last retry of an event comes after five minutes. */
const REMEMBER_EVENT_MS = 3_600_000;

const mentionSchema = z.object({
  user: z.string(),
  /** The speaker's workspace, in a channel that is shared with another. */
  user_team: z.string().optional(),
  team: z.string().optional(),
  channel: z.string(),
  text: z.string(),
  ts: z.string(),
  thread_ts: z.string().optional(),
  // Two bots that answer each other would never stop.
  bot_id: z.null().optional(),
});
type Mention = z.infer<typeof mentionSchema>;

/** What the person typed, without Slack's markup and the bot's own name. */
function typedIn(markup: string, botUserId: string): string {
  return markup
    .replace(/<([^<>|]*)(?:\|([^<>]*))?>/g, (_, target: string, label?: string) =>
      target === `@${botUserId}` ? ' ' : (label ?? target),
    )
    .replaceAll('`', '')
    .replaceAll('&lt;', '<')
    .replaceAll('&gt;', '>')
    .replaceAll('&amp;', '&')
    .replace(/^[\s,:]+/, '');
}

/** The event has only the channel's id, and the config may have only its name. */
async function aliasesOf(channel: string, { config, records }: Services): Promise<string[]> {
  const named = config.clusters.flatMap((cluster) => cluster.channel ?? []);
  const ids = await Promise.all(named.map((name) => records.channelId(name)));
  return [
    channel,
    ...named.filter((_, index) => ids[index] === channel).map((name) => name.replace(/^#/, '')),
  ];
}

async function respond(
  ask: Ask,
  { channel, ts, thread_ts: root = ts }: Mention,
  services: Services,
): Promise<void> {
  const { actor, text } = ask;
  const id = await services.records.incidentAt(channel, root);
  const [, word = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
  const is = (name: string) => word.toLowerCase() === name;

  if (text === '' || (is('help') && rest === '')) return showHelp(ask, services);
  if (id === undefined) {
    // Only what reads: a sentence that happens to begin with "freeze" or "run" must not act.
    const command =
      [history, postmortem].find(({ name }) => is(name)) ?? (is('status') && rest === '' && status);
    return command ? command.run({ ...ask, text: rest }, services) : diagnose(ask, services, root);
  }
  if (/^(write (a |the )?)?post-?mortem\W*$/i.test(text)) return requestPostmortem(ask, id, services);
  await incidentFor(actor, id, services);
  const { since } = await findTimeWindow(text.slice(0, MAX_QUESTION), () =>
    utcOffsetOf(services.client, actor.userId),
  );
  await askInThread(id, { ref: ts, actor, text, since }, services);
}

/** A mention is a follow-up in an incident's thread, and opens an investigation anywhere else. */
export function listenForMentions(app: App, services: Services): void {
  const { client, config, identity, redis } = services;
  app.event('app_mention', async ({ event, body }) => {
    const mention = mentionSchema.safeParse(event).data;
    if (!mention || !(await redis.set(`gl:slack:event:${body.event_id}`, 1, 'PX', REMEMBER_EVENT_MS, 'NX')))
      return;
    const { user, user_team, team, channel, text, thread_ts } = mention;
    const ask: Ask = {
      actor: { userId: user, teamId: user_team ?? team },
      channel,
      reply: async (content) => {
        await client.chat.postEphemeral({ channel, user, thread_ts, ...content });
      },
      ...chooseCluster(typedIn(text, identity.botUserId), await aliasesOf(channel, services), config),
    };
    await carryOut(ask, services, () => respond(ask, mention, services));
  });
}
