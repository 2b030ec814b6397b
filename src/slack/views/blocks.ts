import type { types } from '@slack/bolt';
import { clip } from '../../platform/text.ts';

export type Block = types.KnownBlock;

/** A message, ready to send. `text` is what a notification shows. */
export interface Message {
  text: string;
  blocks: Block[];
}

/** Markup that is safe to send. Only the functions of this file make it; a plain string is always escaped. */
export interface Markup {
  readonly markup: string;
}

type Part = Markup | string | number | false | undefined;

const escape = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function render(part: Part): string {
  if (part === undefined || part === false) return '';
  return typeof part === 'object' ? part.markup : escape(String(part).replaceAll('```', "'''"));
}

/** The door for all text: the template is markup, and what is put into it stays text. */
export function md(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return { markup: template.map((literal, index) => literal + render(parts[index])).join('') };
}

/** Joins the parts that are not empty. */
export function join(parts: readonly Part[], separator = '\n'): Markup {
  return { markup: parts.map(render).filter(Boolean).join(separator) };
}

export const oneLine = (text: string, max: number) => clip(text.replace(/\s+/g, ' ').trim(), max);

export const bullets = (items: readonly Part[]) => join(items.filter(Boolean).map((item) => md`• ${item}`));

export const code = (text: string) => md`\`${clip(text.replaceAll('`', "'").replace(/\s+/g, ' '), 500)}\``;

export function codeBlock(text: string, max = 2000): Markup {
  return { markup: `\`\`\`${cut(render(text.replace(/^`|`$/g, "'")), max)}\`\`\`` };
}

/** A mention of a user or a user group, which notifies them. Anything that is not such an id stays text. */
export function mention(id: string): Markup {
  if (/^[UW][A-Z0-9]+$/.test(id)) return { markup: `<@${id}>` };
  return /^S[A-Z0-9]+$/.test(id) ? { markup: `<!subteam^${id}>` } : md`${id}`;
}

export function mentions(people: readonly { userId: string }[], separator = ' and '): Markup {
  const each = people.map(({ userId }) => mention(userId));
  return join(each, separator);
}

export function channelLink(channel: string): Markup {
  return /^[CG][A-Z0-9]+$/.test(channel) ? { markup: `<#${channel}>` } : md`${channel}`;
}

/** A link to an http or https address. With any other, only the label shows. */
export function link(url: string | undefined, label: string): Markup {
  const href = url !== undefined && URL.canParse(url) ? new URL(url).href.replaceAll('|', '%7C') : '';
  if (!/^https?:/.test(href) || href.length > 1500) return md`${label}`;
  return { markup: `<${escape(href)}|${escape(label.replace(/\s+/g, ' '))}>` };
}

/** A time, shown in each reader's own zone. */
export function time(ms: number, format: '{time}' | '{date_short_pretty} {time}' = '{time}'): Markup {
  const fallback = `${new Date(ms).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
  return { markup: `<!date^${Math.floor(ms / 1000)}^${format}|${fallback}>` };
}

/** Shortens markup without leaving half an entity or link. */
function cut(markup: string, max: number): string {
  return markup.length <= max ? markup : clip(markup, max).replace(/(<[^>]*|&\w*)…$/, '…');
}

const mrkdwn = (part: Part, max: number) => ({
  type: 'mrkdwn' as const,
  text: cut(render(part), max) || ' ',
  verbatim: true,
});

export const plain = (text: string, max: number) => ({
  type: 'plain_text' as const,
  text: clip(text, max) || ' ',
});

export const header = (text: string): Block => ({ type: 'header', text: plain(text, 150) });

export const divider: Block = { type: 'divider' };

export function section(text: Part, accessory?: types.Button): Block {
  return { type: 'section', text: mrkdwn(text, 3000), ...(accessory && { accessory }) };
}

/** Small grey text; the parts that are not empty, on one line. */
export function context(...parts: Part[]): Block {
  return { type: 'context', elements: [mrkdwn(join(parts, '  ·  '), 2000)] };
}

export function button(
  label: string,
  actionId: string,
  value: string,
  options: Pick<types.Button, 'style' | 'confirm'> = {},
): types.Button {
  return { type: 'button', text: plain(label, 75), action_id: actionId, value, ...options };
}

export function actions(...buttons: (types.Button | false | undefined)[]): Block | undefined {
  const elements = buttons.filter((element) => !!element);
  return elements.length > 0 ? { type: 'actions', elements } : undefined;
}

// Slack refuses a message at an undocumented size, reported from about 11,300 characters.
const MAX_MESSAGE = 10_000;
const MAX_BLOCKS = 50;

/** Builds a message of the blocks that are present. If it is too big, the longest sections are shortened. */
export function message(text: Part, blocks: (Block | false | undefined)[] = [section(text)]): Message {
  let kept = blocks.filter((block) => !!block).slice(0, MAX_BLOCKS);
  for (let max = 2000; JSON.stringify(kept).length > MAX_MESSAGE && max > 50; max = Math.floor(max * 0.7)) {
    kept = kept.map((block) =>
      block.type === 'section' && block.text
        ? { ...block, text: { ...block.text, text: cut(block.text.text, max) } }
        : block,
    );
  }
  return { text: cut(render(text), 300), blocks: kept };
}
