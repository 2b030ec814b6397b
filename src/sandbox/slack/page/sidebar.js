import { $, h, reconcile } from './dom.js';
import { act, session } from './session.js';

/** `go` opens a channel, or `home`. */
export function showSidebar(current, go) {
  const { users, channels, bot, stories, gauges } = session.state;
  const places = (selector, list) =>
    reconcile(
      $(selector),
      list.map((place) => ({ ...place, on: place.id === current })),
      ({ id, label, on }) => h(`button.${on ? 'current' : ''}`, { onclick: () => go(id) }, label),
    );
  const play = (name) => {
    go(channels[0].id);
    act({ type: 'story', name });
  };

  reconcile($('#user'), users, ({ id, title }) => h('option', { value: id }, title));
  $('#user').value = session.user;
  places(
    '#channels',
    channels.map(({ id, name }) => ({ id, label: `#  ${name}` })),
  );
  places('#apps', [{ id: 'home', label: bot.name }]);
  reconcile($('#stories'), stories, ({ name, title }) =>
    h('button', { value: name, onclick: () => play(name) }, title),
  );
  reconcile($('#gauges'), gauges, ({ name, value, healthy }) =>
    h(`div.gauge.${healthy ? 'healthy' : 'broken'}`, {}, h('span', {}, name), h('span', {}, value)),
  );
  $('#repair').hidden = gauges.every(({ healthy }) => healthy);
  $('#stories-section').hidden = stories.length === 0;
  $('#gauges-section').hidden = gauges.length === 0;
}
