import type { App, RespondFn } from '@slack/bolt';
import { z } from 'zod';
import type { Incident } from '../incidents/incident.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import type { Person } from '../remediation/access.ts';
import type { Scope } from '../remediation/scope.ts';
import type { Services } from './services.ts';
import { md, type Message, message, plain } from './views/blocks.ts';

/** Something that a person did in Slack, already acknowledged. */
export interface Interaction {
  actor: Person;
  /** Opens a modal, once, within three seconds. */
  triggerId?: string;
  /** Answers so that only this person sees it. */
  reply: (content: Message) => Promise<void>;
}

export interface Click extends Interaction {
  /** The button's value. It comes from the client, so it proves nothing. */
  value: string;
}

/** Runs what an interaction asks for, and tells the person privately if it fails. A `UserError` is a refusal. */
export async function carryOut(
  { reply }: Interaction,
  { log }: Services,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    const reason = redact(reasonOf(error));
    if (!(error instanceof UserError)) log.error({ component: 'slack' }, `an interaction failed: ${reason}`);
    await reply(message(error instanceof UserError ? md`🚫 ${reason}` : md`⚠️ That did not work: ${reason}`));
  }
}

/**
 * Throws the reason, for `carryOut` to show, unless the person may ask about this cluster and namespace.
 * `anywhere` turns away only those who may read nothing at all; what the others see is checked place by place.
 */
export async function requireResponder(
  actor: Person,
  place: Scope | 'anywhere',
  { access }: Services,
): Promise<void> {
  const decision = await access.check(actor, 'responder', place);
  if (!decision.allowed) throw new UserError(decision.reason, decision.message);
}

/** The incident that a button or command names, if the person may act on it. */
export async function incidentFor(actor: Person, id: string, services: Services): Promise<Incident> {
  const incident = await services.incidents.get(id);
  if (!incident)
    throw new UserError('unknown-incident', 'There is no such incident, or it is no longer kept.');
  await requireResponder(actor, incident.subject, services);
  return incident;
}

/** Answers through an interaction's `response_url`, which works where the bot is not a member. */
export const replyThrough = (respond: RespondFn) => async (content: Message) => {
  await respond({ ...content, response_type: 'ephemeral', replace_original: false });
};

const clickSchema = z.object({
  user: z.object({ id: z.string(), team_id: z.string().optional() }),
  trigger_id: z.string(),
  channel: z.object({ id: z.string() }).optional(),
  message: z.object({ ts: z.string(), thread_ts: z.string().optional() }).optional(),
  actions: z.tuple([z.object({ value: z.string().default('') })]),
});

/** Listens for a button. The click is acknowledged before anything else happens. */
export function onClick(
  app: App,
  services: Services,
  actionId: string,
  handle: (click: Click) => Promise<void>,
): void {
  const { client } = services;
  app.action(actionId, async ({ ack, body, respond }) => {
    await ack();
    const { user, trigger_id, channel, message: clicked, actions } = clickSchema.parse(body);
    async function reply(content: Message): Promise<void> {
      if (!channel) {
        // The Home tab has no conversation to answer in.
        await client.views.open({
          trigger_id,
          view: { type: 'modal', title: plain('Greenlight', 24), blocks: content.blocks },
        });
      } else if (clicked?.thread_ts === undefined || clicked.thread_ts === clicked.ts) {
        await replyThrough(respond)(content);
      } else {
        await client.chat.postEphemeral({
          channel: channel.id,
          user: user.id,
          thread_ts: clicked.thread_ts,
          ...content,
        });
      }
    }
    const click = {
      actor: { userId: user.id, teamId: user.team_id },
      triggerId: trigger_id,
      value: actions[0].value,
      reply,
    };
    await carryOut(click, services, () => handle(click));
  });
}
