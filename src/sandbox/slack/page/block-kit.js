import { control, menu } from './controls.js';
import { h } from './dom.js';
import { mrkdwn, textObject } from './mrkdwn.js';

/** Only uploads are shown: the page fetches nothing from outside. */
export function picture({ slack_file, alt_text }) {
  if (!slack_file?.id) return h('span.muted', {}, `[Image: ${alt_text}]`);
  const src = `/files/${encodeURIComponent(slack_file.id)}`;
  return h('a', { href: src, target: '_blank' }, h('img.upload', { src, alt: alt_text }));
}

function field({ block_id: name, element, optional }) {
  const common = { name, required: !optional };
  if (element.type !== 'plain_text_input') return menu(element, common);
  return h(element.multiline ? 'textarea' : 'input', {
    ...common,
    value: element.initial_value ?? '',
    placeholder: element.placeholder?.text ?? '',
    maxLength: element.max_length ?? 3000,
  });
}

const element = (one, place) => (one.type === 'image' ? picture(one) : control(one, place));

const BLOCKS = {
  header: ({ text }) => h('h3', {}, textObject(text)),
  divider: () => h('hr'),
  markdown: ({ text }) => h('div.text', {}, mrkdwn(text.replaceAll('**', '*'))),
  image: (block) => h('div', {}, block.title && h('div.muted', {}, block.title.text), picture(block)),
  context: ({ elements }) =>
    h(
      'div.context',
      {},
      elements.map((one) => (one.type === 'image' ? picture(one) : h('div.text', {}, textObject(one)))),
    ),
  actions: ({ elements }, place) =>
    h(
      'div.actions',
      {},
      elements.map((one) => control(one, place)),
    ),
  section: ({ text, fields, accessory }, place) => {
    const grid =
      fields &&
      h(
        'div.fields',
        {},
        fields.map((one) => h('div.text', {}, textObject(one))),
      );
    const body = h('div', {}, text && h('div.text', {}, textObject(text)), grid);
    return h('div.section', {}, body, accessory && element(accessory, place));
  },
  input: (block) => {
    const label = h('b', {}, block.label.text, block.optional && h('span.muted', {}, ' (optional)'));
    return h('label.input', {}, label, field(block), block.hint && h('span.muted', {}, block.hint.text));
  },
};

/** `on` is the `ts` of the message, or the id of the view, that holds the blocks. */
export const blockKit = (blocks, on) =>
  h(
    'div.blocks',
    {},
    blocks.map((block) => BLOCKS[block.type](block, { on, blockId: block.block_id })),
  );
