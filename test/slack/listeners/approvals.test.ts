import { expect, test } from 'vitest';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { BUILT_IN, replicasOf, setImage } from '../../remediation/support.ts';
import { startGreenlight } from '../../support/app.ts';
import { readable, waitForEphemeral, waitForMessage } from '../../support/slack.ts';

async function start(gate = {}) {
  const app = await startGreenlight({
    settings: (slack) => ({
      access: [
        { role: 'approver', who: [slack.groups.oncall.id] },
        { role: 'admin', who: [slack.users.admin.id] },
      ],
      allow: [{ actions: BUILT_IN, maxReplicas: 9 }],
      gate,
    }),
  });
  const { slack, cluster } = app;
  cluster.apply(deployment('shop/checkout', { image: 'checkout:1', replicas: 2 }));
  const type = (text, user = slack.users.responder) => slack.command(user, `/triage ${text}`);
  const becomes = ({ ts }, text) =>
    waitForMessage(slack, (message) => message.ts === ts && readable(message).includes(text));
  return { slack, cluster, type, becomes, ...slack.users };
}

const buttonsOf = ({ blocks }) => blocks.flatMap((block) => (block.type === 'actions' ? block.elements : []));

test('/triage run shows a card, which an approver runs and anyone can ask to undo', async () => {
  const { slack, cluster, type, becomes, approver, responder } = await start();
  await type('run scale shop/checkout replicas=5 because <!channel> is busy');
  const card = await waitForMessage(slack, '[Approve]');
  expect(
    readable(card)
      .replace(/at \S+ \S+ UTC/, 'at TIME')
      .split('\n'),
  ).toEqual([
    '✋ *Approval needed: Scale shop/checkout to 5 replicas*',
    'Deployment `shop/checkout` in cluster `default`',
    '*Why:* <!channel> is busy',
    '*Dry run*, before → after',
    '• replicas: `2` → `5`',
    '```kubectl scale deployment/checkout -n shop --replicas=5```',
    'Needs 1 approval from @oncall or @Platform admin. Expires at TIME.',
    '[Approve] [Reject]',
    'Moderate risk  ·  Undo available  ·  Proposed by @Responder',
  ]);
  expect(slack.pings()).not.toContain('channel');
  expect(buttonsOf(card).map(({ value }) => value)).toEqual(
    Array(2).fill(expect.stringMatching(/^[0-9a-f]{16}$/)),
  );

  await slack.click(responder, card, 'Approve');
  await waitForEphemeral(slack, responder, 'That takes the approver role for namespace shop. Ask @oncall');
  await slack.click(approver, card, 'Approve');
  const done = await becomes(card, 'Done: Scale');
  expect(readable(done)).toMatch(
    /5 of 5 available\.\n\*Changed\*[^]*Approved by @On-call approver.\n\[Undo\]/,
  );

  await slack.click(responder, done, 'Undo');
  const undo = await waitForMessage(slack, 'Approval needed: Scale shop/checkout to 2');
  expect(replicasOf(cluster)).toBe(5);
  await slack.click(approver, undo, 'Approve');
  await expect.poll(() => replicasOf(cluster)).toBe(2);
});

test('a destructive proposal asks for confirmation, and shows its approvals so far', async () => {
  const { slack, cluster, type, becomes, approver, secondApprover } = await start();
  await type('run scale shop/checkout replicas=3 then drain node-1');
  const card = await waitForMessage(slack, '[Approve]');
  expect(readable(card)).toMatch(
    /2 steps[^]*1\. Scale[^]*2\. Drain node-1[^]*Needs 2 approvals[^]*Destructive/,
  );
  expect(buttonsOf(card)[0].confirm.text.text).toContain('Drain node-1');
  await slack.click(approver, card, 'Approve');
  await becomes(card, 'Approved by @On-call approver. Needs 1 more approval');
  await slack.click(secondApprover, card, 'Reject');
  expect(buttonsOf(await becomes(card, 'Rejected by @Second approver. Nothing was changed.'))).toEqual([]);
  expect(cluster.writes()).toEqual([]);
});

test('a changed target gets a fresh card, and a failure gets a reply that names the approver', async () => {
  const { slack, cluster, type, becomes, approver } = await start();
  await type('run restart shop/checkout');
  const card = await waitForMessage(slack, '[Approve]');
  setImage(cluster, 'checkout:2');
  await slack.click(approver, card, 'Approve');
  await becomes(card, 'Target changed');
  const fresh = await waitForMessage(slack, '[Approve]');
  expect(fresh.thread_ts).toBe(card.thread_ts);

  cluster.fail({ verb: 'patch', dryRun: false }, 403, 'denied by policy');
  await slack.click(approver, fresh, 'Approve');
  await becomes(fresh, 'denied by policy');
  expect((await waitForMessage(slack, '*Failed:* Restart shop/checkout')).pings).toEqual([approver.id]);
});

test('a card expires by itself, and can be proposed again', async () => {
  const { slack, type, responder } = await start({ expiry: '1ms' });
  await type('run cordon node-1');
  const card = await waitForMessage(slack, 'Expired: Cordon node-1');
  await slack.click(responder, card, 'Propose again');
  await expect.poll(() => slack.replies(slack.roots()[0])).toHaveLength(2);
});

test('/triage run explains itself and its refusals in private, and freeze is announced', async () => {
  const { slack, type, responder, approver, admin, outsider } = await start();
  for (const [text, answer, user = responder] of [
    ['run', '`scale NAMESPACE/NAME replicas=…`'],
    ['run scael shop/checkout', 'did you mean scale?'],
    ['run scale shop/checkout replicas=50', /at most 9 replicas[^]*kubectl scale/],
    ['run', 'Only members of this workspace', outsider],
    ['freeze', 'That takes the admin role'],
  ]) {
    await type(text, user);
    await waitForEphemeral(slack, user, answer);
  }
  expect(slack.messages()).toEqual([]);

  await type('freeze sale day', admin);
  await waitForMessage(slack, '@Platform admin froze all changes (sale day)');
  await type('run cordon node-1');
  await slack.click(approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await waitForEphemeral(slack, approver, 'Changes are frozen (sale day)');
  await type('unfreeze', admin);
  await waitForMessage(slack, 'lifted the freeze');
});
