import { h } from './dom.js';
import { withEmoji } from './emoji.js';
import { session } from './session.js';

const decode = (text) => text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');

export const clock = (date) => date.toLocaleTimeString([], { hour: 'numeric', minute: '2-digit' });

function dateText(seconds, format) {
  const date = new Date(seconds * 1000);
  const today = date.toDateString() === new Date().toDateString();
  const minutes = Math.round((date - Date.now()) / 60_000);
  return format.replace(/\{(\w+)\}/g, (_all, token) => {
    if (token === 'time') return clock(date);
    if (token === 'time_secs') return date.toLocaleTimeString();
    if (token === 'ago') return new Intl.RelativeTimeFormat().format(minutes, 'minute');
    if (token.endsWith('_pretty') && today) return 'today';
    return date.toLocaleDateString([], { dateStyle: 'medium' });
  });
}

export function link(url, ...children) {
  if (!/^(https?|mailto):/i.test(url)) return h('span', {}, children);
  const own = url.startsWith(`${location.origin}/archives/`);
  return h('a', { href: url, ...(!own && { target: '_blank', rel: 'noreferrer' }) }, children);
}

/** What stands between angle brackets: a mention, a date or a link. */
function bracketed(inside) {
  const [target, label] = inside.split(/\|(.*)/s).map(decode);
  const { users, groups, channels, bot } = session.state;
  const [kind, id, format] = target.split('^');
  if (kind === '!date') return dateText(Number(id), format ?? '');
  if (kind === '!subteam')
    return h('span.mention', {}, `@${groups.find((one) => one.id === id)?.handle ?? id}`);
  const name = target.slice(1);
  if (target[0] === '!') return h('span.mention.loud', {}, `@${name}`);
  if (target[0] === '#')
    return h('span.mention', {}, `#${channels.find((one) => one.id === name)?.name ?? name}`);
  if (target[0] !== '@') return link(target, label ?? target);
  const title = name === bot.userId ? bot.name : users.find((one) => one.id === name)?.title;
  return h('span.mention', {}, `@${title ?? name}`);
}

const literal = (text) =>
  text.split(/<([^<>]+)>/).map((part, index) => (index % 2 ? bracketed(part) : decode(part)));

const STYLES = { '*': 'b', _: 'i', '~': 's' };
const INLINE =
  /`([^`\n]+)`|<([^<>]+)>|(?<![\p{L}\p{N}])([*_~])(?!\s)((?:`[^`\n]*`|<[^<>]*>|[^\n`<])+?)\3(?![\p{L}\p{N}])/gu;

function inline(text) {
  const nodes = [];
  let at = 0;
  for (const { 0: all, 1: code, 2: inside, 3: mark, 4: styled, index } of text.matchAll(INLINE)) {
    nodes.push(withEmoji(decode(text.slice(at, index))));
    if (code) nodes.push(h('code', {}, literal(code)));
    else nodes.push(inside ? bracketed(inside) : h(STYLES[mark], {}, inline(styled)));
    at = index + all.length;
  }
  return [...nodes, withEmoji(decode(text.slice(at)))];
}

const QUOTE = /^(?:&gt;|>) ?/gm;

const prose = (text) =>
  text
    .split(/((?:^(?:&gt;|>).*\n?)+)/m)
    .map((part, index) => (index % 2 ? h('blockquote', {}, inline(part.replace(QUOTE, ''))) : inline(part)));

/** Slack's markup as nodes. */
export const mrkdwn = (text) =>
  text
    .split(/\n?```\n?(.+?)\n?```\n?/s)
    .map((part, index) => (index % 2 ? h('pre', {}, literal(part)) : prose(part)));

export const textObject = ({ type, text }) => (type === 'mrkdwn' ? mrkdwn(text) : withEmoji(text));
