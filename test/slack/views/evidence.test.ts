import { expect, test } from 'vitest';
import { parseView } from '../../../src/sandbox/slack/blocks.ts';
import { evidenceModal } from '../../../src/slack/views/evidence.ts';

const modalOf = (amount, detail) =>
  JSON.stringify(
    parseView(
      evidenceModal('1', {
        gaps: [],
        evidence: Array.from({ length: amount }, (_, n) => ({
          id: `e${n}`,
          source: 'loki',
          summary: 'Logged',
          detail,
        })),
      }),
    ),
  );

test('the longest excerpt is shown whole', () => {
  const lines = Array.from({ length: 200 }, (_, n) => `line ${n} of the log.`);
  const modal = modalOf(1, lines.join('\n'));
  expect(lines.filter((line) => !modal.includes(line))).toEqual([]);
});

test.each(['short', '界'.repeat(4000)])(
  'more evidence than Slack takes is cut, and the view says so',
  (detail) => {
    expect(modalOf(200, detail)).toMatch(/no room for \d+ more items/);
  },
);
