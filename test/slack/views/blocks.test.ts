import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  code,
  codeBlock,
  context,
  link,
  md,
  mention,
  message,
  section,
} from '../../../src/slack/views/blocks.ts';

const unit = fc.constantFrom(
  '<',
  '>',
  '&',
  '|',
  '`',
  '```',
  '!channel',
  '@U1',
  '&lt;',
  '😀',
  ' ',
  '\n',
  'x'.repeat(700),
);
const hostile = fc.string({ unit, maxLength: 40, size: 'max' });

test('whatever is put into a message stays text, and the message stays within limits', () => {
  fc.assert(
    fc.property(fc.array(hostile, { minLength: 1, maxLength: 12 }), (texts) => {
      const blocks = texts.map((text) =>
        section(md`*${text}* ${code(text)} ${codeBlock(text)} ${mention(text)} ${link(text, text)}`),
      );
      const built = message(texts[0], [...blocks, context(texts[0])]);
      const json = JSON.stringify(built);
      expect(json).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)/);
      expect(json).not.toMatch(/\\ud[89ab]/);
      expect(json.length).toBeLessThan(11_000);
    }),
    { seed: 3 },
  );
});

test('a link cannot be left through its address or its label', () => {
  expect(link('https://a.example/?q=a|b><!here>&c', 'x> <!here>').markup).toBe(
    '<https://a.example/?q=a%7Cb%3E%3C!here%3E&amp;c|x&gt; &lt;!here&gt;>',
  );
  expect(link('javascript:alert(1)', 'Runbook').markup).toBe('Runbook');
});
