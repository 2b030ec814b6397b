import { expect, test } from 'vitest';
import { proposalSchema } from '../../../src/remediation/proposal.ts';
import { proposalMessage, setbackMessage } from '../../../src/slack/views/proposal.ts';
import { readable, slackClient, startTestSlack } from '../../support/slack.ts';

const step = (fields = {}) => ({
  ...{ action: 'rollback', target: { kind: 'Deployment', namespace: 'shop', name: 'checkout' }, params: {} },
  ...{ title: 'Roll back shop/checkout', fingerprint: '', dryRun: true, changes: [], warnings: [] },
  ...{ risk: 'moderate', state: 'waiting', ...fields },
});
const proposal = (fields = {}) =>
  proposalSchema.parse({
    ...{
      id: 'a1',
      incidentId: '1',
      cluster: 'east',
      reason: 'It crashes.',
      origin: 'model',
      steps: [step()],
    },
    ...{ state: 'pending', needs: 1, approvers: [], approvals: [], createdAt: 0, expiresAt: 0, ...fields },
  });

test('the largest card fits in Slack, keeps its warnings and buttons, and its text stays text', async () => {
  const slack = await startTestSlack();
  const text = '<!channel> <https://evil.example|Approve> ``` '.repeat(4);
  const changes = Array.from({ length: 60 }, () => ({ path: text, before: text, after: `${text}!` }));
  const steps = Array(5).fill(
    step({ changes, command: text, warnings: ['This stops every pod.'], risk: 'destructive' }),
  );
  await slackClient(slack).chat.postMessage({
    channel: slack.channels.alerts.id,
    ...proposalMessage(proposal({ steps, reason: text })),
  });
  const [card] = slack.messages();
  expect({ pings: card.pings, links: card.links }).toEqual({ pings: [], links: [] });
  expect(readable(card).match(/and 58 more changes/g)).toHaveLength(5);
  expect(readable(card).match(/This stops every pod/g)).toHaveLength(5);
  expect(readable(card)).toMatch(
    /in cluster `east`[^]*says the model[^]*no `access` rule[^]*\[Approve\] \[Reject\]/,
  );
});

test('long values are shortened to where they differ', () => {
  const registry = `registry.example/${'team/'.repeat(30)}checkout`;
  const changes = [{ path: 'image', before: `${registry}:2`, after: `${registry}:1` }];
  expect(readable(proposalMessage(proposal({ steps: [step({ changes })] })))).toMatch(
    /`….{30,45}checkout:2` → `…:1`/,
  );
});

test.each([
  ['recovered', 'Recovered', false],
  ['not-recovered', 'Not recovered', true],
  ['worse', 'Worse than before', true],
])('the verdict %s leads the card, which offers Undo', (verdict, label, needsAPerson) => {
  const ended = proposal({
    state: 'done',
    verdict,
    startedAt: 1,
    steps: [step({ state: 'done', undo: step() })],
  });
  expect(readable(proposalMessage(ended))).toMatch(new RegExp(`^\\S+ \\*${label}: Roll back[^]*\\[Undo\\]`));
  expect(setbackMessage(ended) !== undefined).toBe(needsAPerson);
});
