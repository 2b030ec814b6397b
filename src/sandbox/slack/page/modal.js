import { blockKit } from './block-kit.js';
import { $, h, reconcile } from './dom.js';
import { act } from './session.js';

const close = () => act({ type: 'close' });

async function submit(event) {
  event.preventDefault();
  const form = event.currentTarget;
  const answer = await act({ type: 'submit', entries: Object.fromEntries(new FormData(form)) });
  for (const old of form.querySelectorAll('.error')) old.remove();
  for (const [name, text] of Object.entries(answer?.response?.errors ?? {})) {
    form.elements.namedItem(name)?.after(h('span.error', {}, text));
  }
}

function form(view) {
  const buttons = [
    h('button.button', { type: 'button', onclick: close }, view.close?.text ?? 'Close'),
    view.submit && h('button.button.primary', {}, view.submit.text),
  ];
  const body = h('div.body', {}, blockKit(view.blocks, view.id));
  return h('form', { onsubmit: submit }, h('h2', {}, view.title.text), body, h('footer', {}, buttons));
}

export function showModal(view) {
  const dialog = $('#modal');
  dialog.oncancel = close;
  reconcile(dialog, view ? [view] : [], form);
  if (!view) dialog.close();
  else if (!dialog.open) dialog.showModal();
}
