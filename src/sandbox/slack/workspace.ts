import { EventEmitter } from 'node:events';
import type { Block, ViewContent } from './blocks.ts';
import { type Channel, createChannels, createGroups } from './directory.ts';
import type { Live } from './markup.ts';
import { Refusal } from './refusal.ts';

export interface Upload {
  id: string;
  name: string;
  title: string;
  alt: string | undefined;
  bytes?: Buffer;
  completed: boolean;
}

export interface Message extends Live {
  channel: string;
  ts: string;
  /** Set on replies only. */
  thread_ts?: string;
  user: string;
  text: string;
  blocks?: Block[];
  metadata?: { event_type: string; event_payload: Record<string, unknown> };
  files?: { id: string; name: string; title: string }[];
  subtype?: 'thread_broadcast' | 'tombstone';
  /** The links that Slack would fetch for a preview. */
  unfurls: string[];
  edits: number;
  /** Set on an ephemeral message: the only user who sees it. */
  visibleTo?: string;
}

export type View = ViewContent & { id: string; user: string };

export function createWorkspace(scopes: string[]) {
  const channels = createChannels();
  const messages: Message[] = [];
  const ephemerals: Message[] = [];
  const pings: string[] = [];
  const changes = new EventEmitter<{ change: [] }>().setMaxListeners(0);
  const changed = () => void changes.emit('change');
  let lastMicros = 0;

  function nextTs(): string {
    lastMicros = Math.max(lastMicros + 1, Date.now() * 1000);
    return String(lastMicros).replace(/\d{6}$/, '.$&');
  }

  const find = (channel: string, ts: string) =>
    messages.find((message) => message.channel === channel && message.ts === ts);

  const repliesTo = (root: Message) =>
    messages.filter((message) => message.channel === root.channel && message.thread_ts === root.ts);

  return {
    url: '',
    scopes,
    channels,
    groups: createGroups(),
    messages,
    ephemerals,
    pings,
    uploads: new Map<string, Upload>(),
    /** The open modal and the Home tab of each user. */
    modals: new Map<string, View>(),
    homes: new Map<string, View>(),
    triggers: new Map<string, { user: string; expires: number; used: boolean }>(),
    changes,
    changed,
    nextTs,
    find,
    repliesTo,

    /** A private channel does not exist for those outside it. */
    channel(id: string): Channel {
      const found = Object.values(channels).find((channel) => channel.id === id);
      if (!found || (found.private && !found.joined)) throw new Refusal('channel_not_found');
      return found;
    },

    add(draft: Omit<Message, 'ts' | 'edits'>): Message {
      // Slack puts a reply to a message that is gone into the channel itself.
      const parent = draft.thread_ts === undefined ? undefined : find(draft.channel, draft.thread_ts);
      const message = { ...draft, thread_ts: parent?.thread_ts ?? parent?.ts, ts: nextTs(), edits: 0 };
      (message.visibleTo ? ephemerals : messages).push(message);
      pings.push(...message.pings);
      changed();
      return message;
    },

    edit(message: Message, content: Partial<Message> & Live) {
      Object.assign(message, content, { edits: message.edits + 1 });
      pings.push(...content.pings.filter((id) => !pings.includes(id)));
      changed();
    },

    /** A deleted message that has replies leaves a tombstone. */
    remove({ channel, ts }: Pick<Message, 'channel' | 'ts'>) {
      const list = find(channel, ts) ? messages : ephemerals;
      const message = list.find((one) => one.channel === channel && one.ts === ts);
      if (!message) throw new Error(`There is no message ${ts} in ${channel}`);
      if (repliesTo(message).length === 0) list.splice(list.indexOf(message), 1);
      else {
        const text = 'This message was deleted.';
        Object.assign(message, { subtype: 'tombstone', text, blocks: undefined, metadata: undefined });
      }
      changed();
    },
  };
}

export type Workspace = ReturnType<typeof createWorkspace>;
