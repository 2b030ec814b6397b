import { blockKit, picture } from './block-kit.js';
import { h } from './dom.js';
import { clock, mrkdwn } from './mrkdwn.js';
import { session } from './session.js';

const timeOf = (ts) => clock(new Date(Number(ts) * 1000));

export const countReplies = (count) => `${count} ${count === 1 ? 'reply' : 'replies'}`;

const file = ({ id, name, title }) =>
  name.endsWith('.png')
    ? [h('div.muted', {}, title), picture({ slack_file: { id }, alt_text: title })]
    : h('a.file', { href: `/files/${id}`, target: '_blank' }, h('b', {}, title), h('span.muted', {}, name));

/** `thread` is given for a message in the channel: `{count, last, open}`. */
export function messageNode(message, thread) {
  const { bot, users } = session.state;
  const person = users.find(({ id }) => id === message.user);
  const avatar = person
    ? h(`div.avatar.hue${users.indexOf(person)}`, {}, person.title[0])
    : h('img.avatar', { src: '/page/logo.svg', alt: '' });
  const byline = [
    h('b', {}, person?.title ?? bot.name),
    !person && h('span.app', {}, 'APP'),
    h('time.muted', {}, timeOf(message.ts)),
  ];
  const footer =
    thread &&
    h(
      `button.replies.${thread.count ? '' : 'none'}`,
      { onclick: thread.open },
      h('b', {}, thread.count ? countReplies(thread.count) : 'Reply in thread'),
      thread.last && h('span.muted', {}, `Last reply at ${timeOf(thread.last)}`),
    );
  return h(
    `article.message.${message.visibleTo ? 'ephemeral' : ''}`,
    {},
    avatar,
    h(
      'div',
      {},
      h('div.byline', {}, byline, message.visibleTo && h('span.muted', {}, '· Only visible to you')),
      message.blocks?.length ? blockKit(message.blocks, message.ts) : h('div.text', {}, mrkdwn(message.text)),
      message.files?.map(file),
      footer,
    ),
  );
}
