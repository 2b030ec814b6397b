import { blockKit } from './block-kit.js';
import { $, h, reconcile } from './dom.js';
import { countReplies, messageNode } from './message.js';
import { showModal } from './modal.js';
import { act, connect, session } from './session.js';
import { showSidebar } from './sidebar.js';

/** What is open, read from a path in the form of Slack's permalinks. */
function route() {
  const [, , place = session.state.channels[0].id, message] = location.pathname.split('/');
  const thread =
    new URLSearchParams(location.search).get('thread_ts') ?? message?.slice(1).replace(/\d{6}$/, '.$&');
  // A first visit shows the first thread, where there is room for it.
  const isFirstVisit = location.pathname === '/' && innerWidth > 900;
  const first = session.state.messages.find((one) => one.channel === place && !one.visibleTo);
  return { place, thread: isFirstVisit ? first?.ts : thread };
}

function go(place, thread) {
  history.pushState(null, '', `/archives/${place}${thread ? `/p${thread.replace('.', '')}` : ''}`);
  document.body.classList.remove('menu');
  render();
  const list = $(thread ? '#thread .list' : '#channel .list');
  list.scrollTop = thread || place === 'home' ? 0 : list.scrollHeight;
  if (place === 'home') act({ type: 'home' });
}

/** A list that is scrolled to its end stays there as it grows. A thread is read from its top. */
function fill(list, items, node) {
  const follows = list.closest('#thread') ? list.scrollTop > 0 : true;
  const atEnd = follows && list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  const answers = () => list.querySelectorAll('.ephemeral').length;
  const before = answers();
  reconcile(list, items, node);
  // A private answer, such as a refusal, must not arrive out of sight.
  if (atEnd || answers() > before) list.scrollTop = list.scrollHeight;
}

const repliesTo = (ts) => session.state.messages.filter((message) => message.thread_ts === ts);

function showChannel(place) {
  const items = session.state.messages
    .filter((one) => one.channel === place && (!one.thread_ts || one.subtype === 'thread_broadcast'))
    .map((message) => {
      const replies = repliesTo(message.ts).filter(({ visibleTo }) => !visibleTo);
      return { message, count: replies.length, last: replies.at(-1)?.ts };
    });
  fill($('#channel .list'), items, ({ message, ...thread }) => {
    const open = () => go(place, message.thread_ts ?? message.ts);
    return messageNode(message, message.visibleTo ? undefined : { ...thread, open });
  });
}

function showThread(ts) {
  const root = session.state.messages.find((message) => message.ts === ts);
  const replies = root ? repliesTo(ts) : [];
  const count = replies.filter(({ visibleTo }) => !visibleTo).length;
  $('#thread').hidden = !root;
  fill($('#thread .list'), root ? [root, count, ...replies] : [], (item) =>
    typeof item === 'number' ? h('div.count.muted', {}, countReplies(item)) : messageNode(item),
  );
}

function render() {
  const { channels, bot, home, modal } = session.state;
  const { place, thread } = route();
  const atHome = place === 'home';
  $('#title').textContent = atHome
    ? `${bot.name} · Home`
    : `# ${channels.find(({ id }) => id === place)?.name ?? place}`;
  $('#channel').classList.toggle('home', atHome);
  if (atHome) reconcile($('#channel .list'), home ? [home] : [], (view) => blockKit(view.blocks, view.id));
  else showChannel(place);
  showThread(thread);
  showSidebar(place, go);
  showModal(modal);
}

function become(user) {
  let first = true;
  connect(user, () => {
    render();
    if (first && route().place === 'home') act({ type: 'home' });
    first = false;
  });
}

for (const pane of ['#channel', '#thread']) {
  $(`${pane} .composer`).onsubmit = async (event) => {
    event.preventDefault();
    const input = $(`${pane} .composer input`);
    const { place, thread } = route();
    const text = input.value.trim();
    if (!text) return;
    input.value = '';
    $(`${pane} .list`).scrollTop = $(`${pane} .list`).scrollHeight;
    const sent = await act({
      type: 'send',
      text,
      channel: place,
      thread: pane === '#thread' ? thread : undefined,
    });
    if (!sent) input.value ||= text;
  };
}
$('#user').onchange = (event) => become(event.target.value);
$('#repair').onclick = () => act({ type: 'repair' });
$('#menu').onclick = () => document.body.classList.toggle('menu');
$('#close-thread').onclick = () => go(route().place);
addEventListener('popstate', render);
become(session.user);
