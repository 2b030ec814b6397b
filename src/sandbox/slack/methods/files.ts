import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { bot } from '../directory.ts';
import { findLive } from '../markup.ts';
import { fromJson, Refusal } from '../refusal.ts';
import { method } from './method.ts';

const terms = { scope: 'files:write', perMinute: 100 };

export const files = {
  'files.getUploadURLExternal': method(
    terms,
    { filename: z.string().min(1), length: z.coerce.number().int().min(1), alt_text: z.string().optional() },
    ({ filename, alt_text }, workspace) => {
      const id = `F${randomBytes(6).toString('hex').toUpperCase()}`;
      workspace.uploads.set(id, { id, name: filename, title: filename, alt: alt_text, completed: false });
      return { file_id: id, upload_url: `${workspace.url}/upload/${id}` };
    },
  ),

  'files.completeUploadExternal': method(
    terms,
    {
      files: z.preprocess(
        fromJson,
        z.array(z.object({ id: z.string(), title: z.string().optional() })).min(1),
      ),
      channel_id: z.string().optional(),
      thread_ts: z.string().optional(),
      initial_comment: z.string().default(''),
    },
    (args, workspace) => {
      const channel = args.channel_id === undefined ? undefined : workspace.channel(args.channel_id);
      if (channel?.archived) throw new Refusal('is_archived');
      if (channel?.joined === false) throw new Refusal('not_in_channel');
      const shared = args.files.map(({ id, title }) => {
        const upload = workspace.uploads.get(id);
        if (!upload?.bytes || upload.completed) throw new Refusal('file_not_found');
        Object.assign(upload, { completed: true, title: title ?? upload.title });
        return { id, name: upload.name, title: upload.title, permalink: `${workspace.url}/files/${id}` };
      });
      if (channel) {
        const content = { text: args.initial_comment, files: shared, unfurls: [] };
        const where = { channel: channel.id, thread_ts: args.thread_ts };
        workspace.add({ user: bot.userId, ...content, ...findLive(content), ...where });
      }
      return { files: shared };
    },
  ),
};
