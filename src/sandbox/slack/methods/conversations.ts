import { z } from 'zod';
import { flag, toWire } from '../content.ts';
import { Refusal } from '../refusal.ts';
import type { Message, Workspace } from '../workspace.ts';
import { method } from './method.ts';

const pageFields = {
  channel: z.string(),
  oldest: z.coerce.number().default(0),
  latest: z.coerce.number().default(Infinity),
  inclusive: flag,
  limit: z.coerce.number().min(1).max(1000).default(100),
  cursor: z.coerce.number().default(0),
  include_all_metadata: flag,
};

/** Public and private channels are read under different scopes. */
function readChannel(workspace: Workspace, id: string, right: 'history' | 'read') {
  const channel = workspace.channel(id);
  const needed = `${channel.private ? 'groups' : 'channels'}:${right}`;
  if (!workspace.scopes.includes(needed)) throw new Refusal('missing_scope', { needed });
  if (right === 'history' && !channel.joined) throw new Refusal('not_in_channel');
  return channel;
}

function page(all: Message[], args: z.infer<z.ZodObject<typeof pageFields>>, workspace: Workspace) {
  const within = all.filter(({ ts }) =>
    args.inclusive
      ? Number(ts) >= args.oldest && Number(ts) <= args.latest
      : Number(ts) > args.oldest && Number(ts) < args.latest,
  );
  const end = args.cursor + args.limit;
  const withMetadata = args.include_all_metadata === true;
  return {
    messages: within.slice(args.cursor, end).map((message) => toWire(message, workspace, withMetadata)),
    has_more: end < within.length,
    response_metadata: { next_cursor: end < within.length ? String(end) : '' },
  };
}

export const conversations = {
  'conversations.history': method({ perMinute: 50 }, pageFields, (args, workspace) => {
    const { id } = readChannel(workspace, args.channel, 'history');
    const shown = workspace.messages.filter(
      (message) => message.channel === id && (!message.thread_ts || message.subtype === 'thread_broadcast'),
    );
    return page(shown.reverse(), args, workspace);
  }),

  'conversations.replies': method({ perMinute: 50 }, { ...pageFields, ts: z.string() }, (args, workspace) => {
    const root = workspace.find(readChannel(workspace, args.channel, 'history').id, args.ts);
    if (!root) throw new Refusal('thread_not_found');
    // The root heads every page, whatever the time range.
    const replies = page(workspace.repliesTo(root), args, workspace);
    const head = toWire(root, workspace, args.include_all_metadata === true);
    return { ...replies, messages: [head, ...replies.messages] };
  }),

  'conversations.info': method({ perMinute: 50 }, { channel: z.string() }, (args, workspace) => {
    const { id, name, joined, archived = false, ...rest } = readChannel(workspace, args.channel, 'read');
    const traits = { is_member: joined, is_archived: archived, is_private: rest.private ?? false };
    return { channel: { id, name, is_channel: true, ...traits } };
  }),
};
