import { z } from 'zod';
import { anyText, control, type Control, id, image, input, mrkdwn, plainText } from './elements.ts';
import { fromJson, parseOr, Refusal } from './refusal.ts';

function distinct(ids: (string | undefined)[]) {
  const given = ids.filter((value) => value !== undefined);
  return new Set(given).size === given.length;
}

const block = z.discriminatedUnion('type', [
  z
    .strictObject({
      type: z.literal('section'),
      block_id: id,
      text: anyText(3000).optional(),
      fields: z.array(anyText(2000)).min(1).max(10).optional(),
      accessory: z.discriminatedUnion('type', [control, image]).optional(),
      expand: z.boolean().optional(),
    })
    .refine((section) => section.text ?? section.fields, 'must define either text or fields'),
  z.strictObject({ type: z.literal('header'), block_id: id, text: plainText(150) }),
  z.strictObject({ type: z.literal('divider'), block_id: id }),
  z.strictObject({ type: z.literal('markdown'), block_id: id, text: z.string().min(1) }),
  z.strictObject({
    type: z.literal('context'),
    block_id: id,
    elements: z
      .array(z.discriminatedUnion('type', [plainText(3000), mrkdwn(3000), image]))
      .min(1)
      .max(10),
  }),
  z.strictObject({
    type: z.literal('actions'),
    block_id: id,
    elements: z
      .array(control)
      .min(1)
      .max(25)
      .refine((all) => distinct(all.map((element) => element.action_id)), 'action_id already exists'),
  }),
  image
    .extend({ block_id: id, title: plainText(2000).optional() })
    .refine((picture) => !picture.image_url !== !picture.slack_file, 'needs image_url or slack_file'),
  z.strictObject({
    type: z.literal('input'),
    block_id: id,
    label: plainText(2000),
    element: input,
    hint: plainText(2000).optional(),
    optional: z.boolean().optional(),
    dispatch_action: z.boolean().optional(),
  }),
]);
export type Block = z.infer<typeof block>;

const blocks = (max: number) =>
  z
    .array(block)
    .max(max)
    .refine((all) => distinct(all.map((one) => one.block_id)), 'block_id already exists')
    .refine(
      (all) => all.reduce((sum, one) => sum + (one.type === 'markdown' ? one.text.length : 0), 0) <= 12_000,
      'markdown blocks must total at most 12000 characters',
    )
    .transform((all) => all.map((one, index) => ({ ...one, block_id: one.block_id ?? `auto${index}` })));

const messageBlocks = blocks(50);

const viewFields = {
  blocks: blocks(100),
  callback_id: id,
  external_id: id,
  private_metadata: z.string().max(3000).optional(),
};

const view = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('home'), ...viewFields }),
  z
    .strictObject({
      type: z.literal('modal'),
      title: plainText(24),
      submit: plainText(24).optional(),
      close: plainText(24).optional(),
      clear_on_close: z.boolean().optional(),
      notify_on_close: z.boolean().optional(),
      ...viewFields,
    })
    .refine(
      (modal) => modal.submit ?? modal.blocks.every((one) => one.type !== 'input'),
      'must define submit to use an input block',
    ),
]);
export type ViewContent = z.infer<typeof view>;

export function parseView(value: unknown): ViewContent {
  const parsed = parseOr('invalid_arguments', view, fromJson(value));
  if (Buffer.byteLength(JSON.stringify(parsed)) > 250_000) throw new Refusal('view_too_large');
  return parsed;
}

export function parseBlocks(value: unknown): Block[] {
  const list = fromJson(value);
  if (!Array.isArray(list)) throw new Refusal('invalid_blocks_format');
  const parsed = parseOr('invalid_blocks', messageBlocks, list);
  // Undocumented; these are the smallest sizes at which users report it.
  const characters = parsed.flatMap(textsOf).reduce((sum, part) => sum + part.text.length, 0);
  if (characters > 11_300 || JSON.stringify(list).length > 13_200) throw new Refusal('msg_blocks_too_long');
  return parsed;
}

export interface Text {
  type: 'plain_text' | 'mrkdwn' | 'markdown';
  text: string;
  verbatim?: boolean;
}

/** The text that a block shows, apart from that of its controls. */
export function textsOf(one: Block): Text[] {
  switch (one.type) {
    case 'section':
      return [...(one.text ? [one.text] : []), ...(one.fields ?? [])];
    case 'header':
      return [one.text];
    case 'markdown':
      return [one];
    case 'context':
      return one.elements.filter((element) => element.type !== 'image');
    case 'input':
      return [one.label];
    case 'image':
      return one.title ? [one.title] : [];
    default:
      return [];
  }
}

export function controlsOf(one: Block): Control[] {
  if (one.type === 'actions') return one.elements;
  return one.type === 'section' && one.accessory && one.accessory.type !== 'image' ? [one.accessory] : [];
}
