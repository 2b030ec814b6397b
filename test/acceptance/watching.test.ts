import { expect, test } from 'vitest';
import { recentScans } from '../../src/watch/scan-log.ts';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { readable, waitForEphemeral, waitForMessage } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

const watching = { watch: { kubernetes: true, resolveAfter: '0s' } };
const waitForRoot = (slack, pattern) =>
  expect.poll(() => slack.roots().map(readable)).toEqual([expect.stringMatching(pattern)]);

test('with no webhook, a broken workload opens a thread, and its approved fix resolves it', async () => {
  const { slack, cluster } = await startGreenlight({ settings: watching });
  breakByRollout(cluster);
  const card = await waitForMessage(slack, '[Approve]');
  await waitForRoot(slack, /shop\/checkout: CrashLoop/);
  await waitForMessage(slack, /Likely cause[^]*nil map[^]*Evidence/);
  await slack.click(slack.users.approver, card, 'Approve');
  await waitForRoot(slack, /Resolved/);
});

test('a real alert shares the thread, which stays open until both have resolved', async () => {
  const { slack, cluster, send } = await startGreenlight({ settings: watching });
  await send(firing());
  breakByRollout(cluster);
  await waitForRoot(slack, /2 alerts firing/);
  cluster.edit(
    'Deployment',
    'shop/checkout',
    ({ spec }) => (spec.template.spec.containers[0].image = 'checkout:2'),
  );
  await waitForRoot(slack, /\b1 (alert|of 2 alerts) firing/);
  await send(resolved(firing()));
  await waitForRoot(slack, /Resolved/);
});

test('/triage scan answers those who may ask, is recorded, and opens nothing', async () => {
  const settings = ({ users }) => ({
    access: [
      { role: 'responder', who: [users.responder.id], namespaces: ['shop'] },
      { role: 'admin', who: [users.admin.id] },
    ],
    watch: { scan: { consecutive: 1 } },
  });
  const { slack, cluster, redis } = await startGreenlight({ settings });
  const { responder, admin } = slack.users;
  breakByRollout(cluster);
  for (const [user, text, answer] of [
    [responder, '', 'That takes the responder role'],
    [responder, '<!channel>', 'is not a namespace'],
    [responder, 'shop', /Scan of shop:\* 1 finding[^]*shop\/checkout/],
    [admin, '', /Scan of the cluster:\* 1 finding \(3 namespaces/],
    [admin, 'shpo', /Could not read[^]*did you mean shop/],
  ]) {
    await slack.command(user, `/triage scan ${text}`);
    await waitForEphemeral(slack, user, answer);
  }
  expect((await recentScans(redis)).map(({ by }) => by)).toEqual([admin.id, admin.id, responder.id]);
  expect(await redis.zcard('gl:incidents')).toBe(0);
});
