import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { readable, waitForMessage } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

/** An incident that a rollback has ended. `fire` reopens it, and waits until its triage is over. */
async function startRecovered() {
  const { slack, cluster, send, redis } = await startGreenlight({ settings: { storms: { debounce: '0s' } } });
  let alert = firing();
  breakByRollout(cluster);
  await send(alert);
  await slack.click(slack.users.approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await expect.poll(() => cluster.get('Deployment', 'shop/checkout').status.availableReplicas).toBe(2);
  const resolve = () => send(resolved(alert));
  await resolve();
  await waitForMessage(slack, '*Fix:* Roll back');

  async function fire() {
    alert = firing('shop/checkout', { startsAt: new Date().toISOString() });
    await send(alert);
    const isOwed = async (job) => {
      const [[, due], [, running]] = await redis
        .multi()
        .zscore('gl:jobs:due', job)
        .sismember('gl:jobs:running', job)
        .exec();
      return due !== null || running === 1;
    };
    await expect.poll(() => isOwed('triage:1')).toBe(false);
  }
  const triages = async () =>
    (await redis.hkeys('gl:incident:1:entries')).filter((key) => key.startsWith('triage:')).sort();
  return { slack, cluster, redis, fire, resolve, triages };
}

test('the same bad rollout after a recovery gets a new triage and a new card', async () => {
  const { slack, cluster, fire, triages } = await startRecovered();
  cluster.edit('Deployment', 'shop/checkout', ({ spec }) => {
    spec.template.spec.containers[0].image = 'checkout:crash';
  });
  await fire();
  expect(await triages()).toHaveLength(2);
  await waitForMessage(slack, /Roll back shop\/checkout to revision 3[^]*\[Approve\]/);
  await expect.poll(() => readable(slack.roots()[0])).toMatch(/revision 4[^]*A fix is waiting/);
  expect(slack.roots()).toHaveLength(1);
});

test('an alert that flaps after a good rollback gets no card, and no triage for each flap', async () => {
  const { slack, redis, fire, resolve, triages } = await startRecovered();
  await fire();
  await expect.poll(() => readable(slack.roots()[0])).toMatch(/^🟠(?![^]*Fix:)/);
  const afterOneFlap = await triages();
  await resolve();
  await fire();
  expect(await triages()).toEqual(afterOneFlap);
  expect(await redis.zcard('gl:proposals:incident:1')).toBe(1);
});
