import { expect, test } from 'vitest';
import { entryMessage } from '../../../src/slack/views/entries.ts';

const incidentOn = (id, path, channel) => {
  const [namespace, name] = path.split('/');
  return {
    id,
    channel,
    title: 'Errors',
    subject: { namespace, name },
    permalink: `https://slack.example/${id}`,
  };
};

test('a link names another incident only to its own namespace or channel', () => {
  const linked = [
    incidentOn('2', 'shop/cart', 'C2'),
    incidentOn('3', 'web/front', 'C1'),
    incidentOn('4', 'payments/ledger', 'C2'),
  ];
  const entry = { type: 'link', object: { kind: 'Node', name: 'node-1' }, incidents: ['2', '3', '4'] };
  const shown = JSON.stringify(
    entryMessage(entry, { incident: incidentOn('1', 'shop/checkout', 'C1'), linked }),
  );
  expect(shown).toMatch(/\|shop\/cart>.*\|web\/front>.*\/4\|incident 4>/);
  expect(shown).not.toMatch(/payments|ledger/);
});
