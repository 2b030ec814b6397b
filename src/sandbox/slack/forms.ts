import type { View } from './workspace.ts';

/** What a person entered, by the `block_id` or `action_id` of each input. */
export type Entries = Record<string, string>;

/** The `state.values` of a submitted modal. Throws where Slack's client would not let it be sent. */
export function stateOf(view: View, entries: Entries) {
  const inputs = view.blocks.filter((block) => block.type === 'input');
  return Object.fromEntries(
    inputs.map(({ block_id, element, label, optional }): [string, object] => {
      const { type, action_id = 'auto' } = element;
      const initial = type === 'plain_text_input' ? element.initial_value : element.initial_option?.value;
      const entered = entries[block_id] ?? entries[action_id] ?? initial ?? '';
      if (!entered && !optional) throw new Error(`"${label.text}" is required`);
      if (type === 'plain_text_input') {
        if (entered.length > (element.max_length ?? 3000)) throw new Error(`"${label.text}" is too long`);
        return [block_id, { [action_id]: { type, value: entered || null } }];
      }
      const selected = element.options.find(({ value }) => value === entered);
      if (entered && !selected) throw new Error(`"${label.text}" has no option ${entered}`);
      return [block_id, { [action_id]: { type, selected_option: selected ?? null } }];
    }),
  );
}
