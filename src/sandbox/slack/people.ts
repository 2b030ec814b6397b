import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { controlsOf } from './blocks.ts';
import { toWire } from './content.ts';
import type { Delivery } from './delivery.ts';
import { bot, team, type User } from './directory.ts';
import { type Entries, stateOf } from './forms.ts';
import { findLive } from './markup.ts';
import { showView } from './methods/views.ts';
import type { Responses } from './responses.ts';
import type { Message, View, Workspace } from './workspace.ts';

const submissionAck = z.object({ response_action: z.string(), view: z.unknown().optional() });

function findControl(surface: Message | View, name: string, blockId?: string) {
  for (const block of surface.blocks ?? []) {
    const control = controlsOf(block).find(
      (one) => one.action_id === name || (one.type === 'button' && one.text.text === name),
    );
    if (control && (blockId ?? block.block_id) === block.block_id)
      return { block_id: block.block_id, control };
  }
  throw new Error(`There is no button "${name}" to click`);
}

/** What people do in Slack. Each resolves with its Interaction, once the app has acknowledged it or failed to. */
export function createPeople(workspace: Workspace, delivery: Delivery, responses: Responses, ackMs: number) {
  const { alerts } = workspace.channels;
  const nameOf = (id: string) => Object.values(workspace.channels).find((one) => one.id === id)?.name;

  function trigger(user: User): string {
    const id = randomUUID();
    workspace.triggers.set(id, { user: user.id, expires: Date.now() + ackMs, used: false });
    return id;
  }

  function interact(user: User, fields: object) {
    const who = { id: user.id, username: user.name, name: user.name, team_id: user.teamId };
    const payload = { user: who, team, api_app_id: bot.appId, trigger_id: trigger(user), ...fields };
    return delivery.send({ type: 'interactive', payload });
  }

  function emit(event: object) {
    const payload = {
      type: 'event_callback',
      team_id: team.id,
      api_app_id: bot.appId,
      event,
      event_id: `Ev${workspace.nextTs().replace('.', '')}`,
      event_time: Math.floor(Date.now() / 1000),
      authorizations: [{ team_id: team.id, user_id: bot.userId, is_bot: true, is_enterprise_install: false }],
    };
    return delivery.send({ type: 'events_api', payload, retry_attempt: 0 });
  }

  function surroundings(user: User, surface: Message | View) {
    if ('id' in surface) {
      return { container: { type: 'view', view_id: surface.id }, view: { ...surface, team_id: team.id } };
    }
    const { channel, ts, thread_ts, visibleTo } = surface;
    return {
      container: {
        type: 'message',
        message_ts: ts,
        thread_ts,
        channel_id: channel,
        is_ephemeral: !!visibleTo,
      },
      channel: { id: channel, name: nameOf(channel) },
      response_url: responses.urlFor({ user: user.id, channel, message: surface }),
      ...(!visibleTo && { message: toWire(surface, workspace) }),
    };
  }

  /** Posts a message that the bot is not told of. `text` is markup, as Slack's client would send it. */
  function say(user: User, text: string, threadTs?: string, channel = alerts.id): Message {
    const content = { text, ...findLive({ text }), unfurls: [] };
    return workspace.add({ ...content, user: user.id, channel, thread_ts: threadTs });
  }

  return {
    say,

    /** Clicks by `action_id` or label, on the message or view as it was when read. `value` picks from a menu. */
    click: (user: User, surface: Message | View, name: string, value?: string, blockId?: string) => {
      const { block_id, control } = findControl(surface, name, blockId);
      const choice =
        control.type === 'button'
          ? { text: control.text, style: control.style, value: value ?? control.value }
          : { selected_option: control.options.find((option) => option.value === value) };
      const { type, action_id = 'auto' } = control;
      const actions = [{ type, action_id, block_id, action_ts: workspace.nextTs(), ...choice }];
      return interact(user, { type: 'block_actions', actions, ...surroundings(user, surface) });
    },

    /** Runs a slash command, given whole: `/triage shop`. */
    command: async (user: User, line: string, channel = alerts.id) => {
      const [, command = '/triage', text = ''] = /^(?:(\/\S+)\s*)?(.*)$/s.exec(line) ?? [];
      const origin = { user: user.id, channel };
      const payload = {
        ...{ command, text, api_app_id: bot.appId, team_id: user.teamId, team_domain: team.domain },
        ...{ channel_id: channel, channel_name: nameOf(channel), user_id: user.id, user_name: user.name },
        ...{
          response_url: responses.urlFor(origin),
          trigger_id: trigger(user),
          is_enterprise_install: 'false',
        },
      };
      const interaction = await delivery.send({ type: 'slash_commands', payload });
      const { response } = interaction;
      const answer = typeof response === 'string' && response ? { text: response } : response;
      if (answer && Object.keys(answer).length > 0) responses.apply(origin, answer);
      return interaction;
    },

    /** Says something to the bot. The mention is put in front unless the text has it. */
    mention: (user: User, words: string, threadTs?: string, channel = alerts.id) => {
      if (!workspace.scopes.includes('app_mentions:read')) throw new Error('The app lacks app_mentions:read');
      const tag = `<@${bot.userId}>`;
      const { text, ts, thread_ts } = say(
        user,
        words.includes(tag) ? words : `${tag} ${words}`,
        threadTs,
        channel,
      );
      const teams = { team: user.teamId, ...(user.teamId !== team.id && { user_team: user.teamId }) };
      return emit({
        type: 'app_mention',
        user: user.id,
        text,
        ts,
        thread_ts,
        channel,
        event_ts: ts,
        ...teams,
      });
    },

    openHome: (user: User) =>
      emit({
        type: 'app_home_opened',
        user: user.id,
        channel: 'D0HOME000',
        tab: 'home',
        event_ts: workspace.nextTs(),
      }),

    /** Submits the user's open modal, which closes unless the app answers with errors or another view. */
    submit: async (user: User, entries: Entries = {}) => {
      const modal = workspace.modals.get(user.id);
      if (!modal) throw new Error(`${user.title} has no modal open`);
      const view = { ...modal, team_id: team.id, state: { values: stateOf(modal, entries) } };
      const interaction = await interact(user, { type: 'view_submission', view, response_urls: [] });
      const ack = submissionAck.safeParse(interaction.response).data;
      if (ack?.view) showView(workspace, user.id, 'modal', ack.view, modal.id);
      else if (interaction.acked && ack?.response_action !== 'errors') workspace.modals.delete(user.id);
      workspace.changed();
      return interaction;
    },
  };
}

export type People = ReturnType<typeof createPeople>;
