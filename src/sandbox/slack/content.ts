import { z } from 'zod';
import { type Block, parseBlocks } from './blocks.ts';
import { bot, team } from './directory.ts';
import { findLive } from './markup.ts';
import { Refusal } from './refusal.ts';
import type { Message, Workspace } from './workspace.ts';

export const flag = z.union([z.boolean(), z.stringbool()]).optional();

export const contentFields = {
  text: z.string().optional(),
  blocks: z.unknown().optional(),
  link_names: flag,
  parse: z.enum(['none', 'full', 'client']).optional(),
  unfurl_links: flag,
  unfurl_media: flag,
};

function checkImages(blocks: Block[], workspace: Workspace) {
  for (const block of blocks) {
    const id = block.type === 'image' ? block.slack_file?.id : undefined;
    if (id !== undefined && !workspace.uploads.get(id)?.completed) {
      throw new Refusal('invalid_blocks', { errors: [`invalid slack file ${id}`] });
    }
  }
}

/** What the bot says in a call, checked, with what it would bring to life. */
export function readContent(args: z.infer<z.ZodObject<typeof contentFields>>, workspace: Workspace) {
  const blocks = args.blocks === undefined ? undefined : parseBlocks(args.blocks);
  if (!args.text && !blocks?.length) throw new Refusal('no_text');
  checkImages(blocks ?? [], workspace);
  const content = { text: args.text?.slice(0, 40_000) ?? '', blocks };
  const live = findLive(content, args);
  const unfurls = args.unfurl_links === false && args.unfurl_media === false ? [] : live.links;
  return { user: bot.userId, ...content, ...live, unfurls };
}

/** A message as the API shows it. */
export function toWire(message: Message, workspace: Workspace, withMetadata = true) {
  const { ts, user, text, blocks, files, subtype, metadata } = message;
  const replies = workspace.repliesTo(message).length;
  return {
    ...{ type: 'message', ts, user, text, blocks, files, subtype, team: team.id },
    ...(user === bot.userId && { bot_id: bot.botId, app_id: bot.appId }),
    ...(replies > 0 ? { thread_ts: ts, reply_count: replies } : { thread_ts: message.thread_ts }),
    ...(metadata && { metadata: withMetadata ? metadata : { event_type: metadata.event_type } }),
  };
}
