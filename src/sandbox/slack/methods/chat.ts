import { z } from 'zod';
import { contentFields, flag, readContent, toWire } from '../content.ts';
import { bot, users } from '../directory.ts';
import { fromJson, parseOr, Refusal } from '../refusal.ts';
import type { Workspace } from '../workspace.ts';
import { method } from './method.ts';

const scope = 'chat:write';

const metadataSchema = z.object({
  event_type: z.string().min(1).max(255),
  event_payload: z.record(z.string(), z.unknown()),
});

function readMetadata(value: unknown) {
  if (value === undefined) return {};
  const metadata = parseOr('invalid_metadata_format', metadataSchema, fromJson(value));
  return /^\w+$/.test(metadata.event_type) ? { metadata } : { warning: 'invalid_metadata_schema' };
}

/** Posting takes a channel's name as well as its id; nothing else does. */
function postableChannel(workspace: Workspace, idOrName: string): string {
  const named = Object.values(workspace.channels).find(({ name }) => name === idOrName.replace(/^#/, ''));
  const channel = workspace.channel(named?.id ?? idOrName);
  if (channel.archived) throw new Refusal('is_archived');
  if (!channel.joined && !workspace.scopes.includes('chat:write.public')) throw new Refusal('not_in_channel');
  return channel.id;
}

function existing(workspace: Workspace, channel: string, ts: string) {
  const message = workspace.find(workspace.channel(channel).id, ts);
  if (!message || message.subtype === 'tombstone') throw new Refusal('message_not_found');
  return message;
}

const postFields = { ...contentFields, channel: z.string(), thread_ts: z.string().optional() };

export const chat = {
  'chat.postMessage': method(
    { scope, perMinute: 300 },
    { ...postFields, metadata: z.unknown().optional(), reply_broadcast: flag },
    (args, workspace) => {
      const channel = postableChannel(workspace, args.channel);
      if (args.thread_ts && !/^\d+\.\d{6}$/.test(args.thread_ts)) throw new Refusal('invalid_thread_ts');
      const { metadata, warning } = readMetadata(args.metadata);
      const message = workspace.add({
        ...readContent(args, workspace),
        channel,
        metadata,
        thread_ts: args.thread_ts,
        subtype: args.thread_ts && args.reply_broadcast ? 'thread_broadcast' : undefined,
      });
      return { channel, ts: message.ts, message: toWire(message, workspace), warning };
    },
  ),

  'chat.update': method(
    { scope, perMinute: 50 },
    { ...contentFields, channel: z.string(), ts: z.string(), metadata: z.unknown().optional() },
    (args, workspace) => {
      const message = existing(workspace, args.channel, args.ts);
      if (workspace.channel(args.channel).archived) throw new Refusal('is_archived');
      if (message.user !== bot.userId) throw new Refusal('cant_update_message');
      if ((args.text?.length ?? 0) > 4000) throw new Refusal('msg_too_long');
      const { metadata = message.metadata, warning } = readMetadata(args.metadata);
      // The method has no unfurl arguments, so a message keeps what it was posted with.
      workspace.edit(message, { ...readContent(args, workspace), unfurls: message.unfurls, metadata });
      return { channel: message.channel, ts: message.ts, message: toWire(message, workspace), warning };
    },
  ),

  'chat.delete': method(
    { scope, perMinute: 50 },
    { channel: z.string(), ts: z.string() },
    (args, workspace) => {
      const message = existing(workspace, args.channel, args.ts);
      if (message.user !== bot.userId) throw new Refusal('cant_delete_message');
      workspace.remove(message);
      return args;
    },
  ),

  'chat.postEphemeral': method(
    { scope, perMinute: 100 },
    { ...postFields, user: z.string() },
    (args, workspace) => {
      const channel = postableChannel(workspace, args.channel);
      if (!Object.values(users).some(({ id }) => id === args.user)) throw new Refusal('user_not_in_channel');
      const where = { channel, thread_ts: args.thread_ts, visibleTo: args.user };
      return { message_ts: workspace.add({ ...readContent(args, workspace), ...where }).ts };
    },
  ),

  'chat.getPermalink': method(
    { perMinute: 300 },
    { channel: z.string(), message_ts: z.string() },
    (args, workspace) => {
      const { channel, ts, thread_ts } = existing(workspace, args.channel, args.message_ts);
      const query = thread_ts ? `?thread_ts=${thread_ts}&cid=${channel}` : '';
      return { channel, permalink: `${workspace.url}/archives/${channel}/p${ts.replace('.', '')}${query}` };
    },
  ),
};
