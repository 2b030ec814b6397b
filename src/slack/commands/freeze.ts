import { reasonOf, UserError } from '../../platform/errors.ts';
import type { Services } from '../services.ts';
import { type Markup, md, mention, message } from '../views/blocks.ts';
import type { Ask, SlashCommand } from './command.ts';

/** Tells the default channel, since a freeze concerns everyone on call. It holds whether or not that works. */
async function announce(text: Markup, { reply }: Ask, { client, config, log }: Services): Promise<void> {
  const content = message(text);
  await client.chat
    .postMessage({ channel: config.env.SLACK_CHANNEL ?? '', ...content, unfurl_links: false, parse: 'none' })
    .catch((error: unknown) => log.warn({ component: 'slack' }, `could not announce it: ${reasonOf(error)}`));
  await reply(content);
}

export const freeze: SlashCommand = {
  name: 'freeze',
  usage: '[reason]',
  summary: 'Stop all changes, in every cluster. For admins.',
  async run(ask, services) {
    const refusal = await services.gate.freeze(ask.actor, ask.text);
    if (refusal) throw new UserError(refusal.reason, refusal.message);
    const reason = (await services.gate.frozen())?.reason;
    const text = md`🧊 ${mention(ask.actor.userId)} froze all changes${reason && ` (${reason})`}. Triage goes on. \`/triage unfreeze\` lifts it.`;
    await announce(text, ask, services);
  },
};

export const unfreeze: SlashCommand = {
  name: 'unfreeze',
  usage: '',
  summary: 'Allow changes again. For admins.',
  async run(ask, services) {
    const refusal = await services.gate.unfreeze(ask.actor);
    if (refusal) throw new UserError(refusal.reason, refusal.message);
    await announce(
      md`🟢 ${mention(ask.actor.userId)} lifted the freeze. Changes can be approved again.`,
      ask,
      services,
    );
  },
};
