import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { baseSettings, startGreenlight } from '../support/app.ts';
import { readable, startTestSlack, waitForEphemeral, waitForHome } from '../support/slack.ts';

test('a scan reads only the namespaces of the person who asked', async () => {
  const { slack, cluster, redis } = await startGreenlight({
    settings: (slack) => ({
      access: [
        ...baseSettings(slack).access,
        { role: 'responder', who: [slack.users.responder.id], namespaces: ['shop'] },
      ],
    }),
  });
  cluster.apply(deployment('shop/cart'), deployment('payments/ledger'));
  cluster.edit('Deployment', 'shop/cart', ({ spec }) => {
    spec.template.spec.containers[0].env = [{ name: 'LEDGER_URL', value: 'http://ledger.payments.svc:8080' }];
  });
  async function readsOfPayments(person) {
    await slack.command(person, '/triage scan shop');
    await waitForEphemeral(slack, person, 'Scan of shop');
    await expect.poll(() => redis.exists('gl:lease:scan:default/shop')).toBe(0);
    return cluster.requests.filter(({ namespace }) => namespace === 'payments');
  }

  expect(await readsOfPayments(slack.users.responder)).toEqual([]);
  expect(await readsOfPayments(slack.users.admin)).not.toEqual([]);
});

test('the help names the clusters only to those who may use Greenlight', async () => {
  const { slack } = await startGreenlight({ settings: { clusters: [{ name: 'east' }, { name: 'west' }] } });
  const { responder, outsider } = slack.users;
  for (const person of [responder, outsider]) await slack.mention(person, 'help');
  expect(readable(await waitForEphemeral(slack, responder))).toContain('east, west');
  expect(readable(await waitForEphemeral(slack, outsider))).not.toMatch(/east|west/);
});

test('without users:read the Home tab names that scope, and Refresh still draws it', async () => {
  const slack = await startTestSlack({ scopes: ['chat:write', 'usergroups:read'] });
  await startGreenlight({ slack });
  const { responder } = slack.users;
  await slack.openHome(responder);
  const refusal = await waitForHome(slack, responder);
  expect(readable(refusal)).toMatch(/lacks the users:read scope.*reinstall/);
  await slack.click(responder, refusal, 'Refresh');
  await waitForHome(slack, responder, 'Open incidents');
});
