import { type Block, controlsOf, textsOf } from './blocks.ts';
import { createGroups, users } from './directory.ts';

/** What Slack would bring to life in some content. */
export interface Live {
  /** User ids, group ids, `channel`, `here` and `everyone`. */
  pings: string[];
  links: string[];
}

/** Which bare words Slack turns into mentions and links. Those in angle brackets always count. */
interface Parsing {
  names: boolean;
  urls: boolean;
}

const HANDLES = new Map([
  ...['channel', 'here', 'everyone'].map((word) => [word, word] as const),
  ...Object.values(users).map((user) => [user.name, user.id] as const),
  ...Object.values(createGroups()).map((group) => [group.handle, group.id] as const),
]);

const captures = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].flatMap((hit) => hit[1] ?? []);

function scan(text: string, parsing: Parsing): Live {
  const bare = text.replace(/<[^<>]*>/g, ' ');
  const pings = captures(text, /<(?:@|!subteam\^|!(?=channel|here|everyone))(\w+)(?:\|[^<>]*)?>/g);
  const links = captures(text, /<([a-z][\w+.-]*:[^<>|]+)(?:\|[^<>]*)?>/gi);
  if (parsing.names) pings.push(...captures(bare, /\B@([\w-]+)/g).flatMap((name) => HANDLES.get(name) ?? []));
  if (parsing.urls) links.push(...captures(bare, /\b((?:https?:\/\/|www\.)[^\s`)]+)/g));
  return { pings, links: links.map((link) => link.replaceAll('&amp;', '&')) };
}

function scanBlock(block: Block): Live[] {
  const texts = textsOf(block)
    .filter((part) => part.type !== 'plain_text')
    .map((part) => scan(part.text, { names: !part.verbatim, urls: !part.verbatim }));
  const links = controlsOf(block).flatMap((one) => (one.type === 'button' ? (one.url ?? []) : []));
  return [...texts, { pings: [], links }];
}

export function findLive(
  content: { text?: string; blocks?: Block[] },
  options: { link_names?: boolean; parse?: string } = {},
): Live {
  const names = options.link_names === true || options.parse === 'full';
  const found = [
    scan(content.text ?? '', { names, urls: options.parse !== 'none' }),
    ...(content.blocks ?? []).flatMap(scanBlock),
  ];
  return {
    pings: [...new Set(found.flatMap((live) => live.pings))],
    links: [...new Set(found.flatMap((live) => live.links))],
  };
}

/** Markup as a person reads it: names for ids, labels for links, and no entities. */
function readMarkup(markup: string): string {
  return markup
    .replace(/<([^<>|]*)(?:\|([^<>]*))?>/g, (_all, target: string, label: string | undefined) => {
      const user = Object.values(users).find((one) => `@${one.id}` === target);
      const group = Object.values(createGroups()).find((one) => `!subteam^${one.id}` === target);
      const name = user?.title ?? group?.handle;
      return name ? `@${name}` : (label ?? target.replace(/^!/, '@'));
    })
    .replaceAll('&lt;', '<')
    .replaceAll('&gt;', '>')
    .replaceAll('&amp;', '&');
}

/** A message or view as lines of text, with each button as `[Label]`. */
export function readable(content: { text?: string; blocks?: Block[] }): string {
  if (!content.blocks?.length) return readMarkup(content.text ?? '');
  return content.blocks
    .flatMap((block) => [
      ...textsOf(block).map((part) => (part.type === 'mrkdwn' ? readMarkup(part.text) : part.text)),
      controlsOf(block)
        .map((one) => `[${one.type === 'button' ? one.text.text : '…'}]`)
        .join(' '),
    ])
    .filter(Boolean)
    .join('\n');
}
