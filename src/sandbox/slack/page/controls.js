import { $, h } from './dom.js';
import { link, textObject } from './mrkdwn.js';
import { act } from './session.js';

/** Resolves with whether the person confirmed. */
function ask({ title, text, confirm, deny, style = 'primary' }) {
  const dialog = $('#confirm');
  const buttons = [
    h('button.button', { value: 'no' }, deny?.text ?? 'Cancel'),
    h(`button.button.${style}`, { value: 'yes' }, confirm?.text ?? 'Okay'),
  ];
  const body = h('div.body.text', {}, textObject(text));
  dialog.replaceChildren(
    h('form', { method: 'dialog' }, h('h2', {}, title.text), body, h('footer', {}, buttons)),
  );
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === 'yes')));
}

export function menu({ options, placeholder, initial_option, type }, properties) {
  const prompt = h('option', { value: '' }, placeholder?.text ?? (type === 'overflow' ? '⋯' : 'Choose'));
  const choices = options.map(({ text, value }) =>
    h('option', { value, selected: value === initial_option?.value }, text.text),
  );
  return h('select', properties, prompt, choices);
}

/** A button or menu. `place` names the message or view, and the block. */
export function control(element, place) {
  async function use({ currentTarget: node }) {
    const value = element.type === 'button' ? undefined : node.value;
    if (value === '' || (element.confirm && !(await ask(element.confirm)))) return;
    node.classList.add('busy');
    await act({ type: 'click', ...place, actionId: element.action_id ?? element.text?.text ?? '', value });
    node.classList.remove('busy');
  }

  if (element.type !== 'button') return menu(element, { onchange: use });
  const label = textObject(element.text);
  const node = element.url ? link(element.url, label) : h('button', { type: 'button' }, label);
  node.classList.add('button', element.style ?? 'plain');
  node.onclick = use;
  return node;
}
