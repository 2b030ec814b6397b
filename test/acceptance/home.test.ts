import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import { baseSettings, breakByRollout, startGreenlight } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { readable, waitForEphemeral, waitForHome, waitForMessage } from '../support/slack.ts';
import { firing } from '../support/webhook.ts';

test('the Home tab, status and history show each person what they may read, and no more', async () => {
  const { slack, cluster, send, redis } = await startGreenlight({
    settings: (slack) => ({
      access: [
        ...baseSettings(slack).access,
        { role: 'responder', who: [slack.users.responder.id], namespaces: ['payments'] },
      ],
    }),
  });
  const { approver, responder, admin, outsider } = slack.users;
  breakByRollout(cluster);
  breakByRollout(cluster, 'payments/ledger');
  await send(firing(), firing('payments/ledger', { labels: { severity: 'critical' } }));
  await waitForMessage(slack, '[Approve]');
  await expect.poll(() => redis.zcard('gl:history:all')).toBe(2);
  const shop = slack.roots().find((root) => readable(root).includes('shop/checkout'));
  const id = /Incident (\d+)/.exec(readable(shop))[1];

  await slack.openHome(admin);
  const home = await waitForHome(slack, admin, 'Open incidents (2)');
  expect(readable(home)).toMatch(
    /approval \(1\)[^]*Roll back shop\/checkout[^]*payments\/ledger: ReplicasMissing[^]*shop\/checkout: ReplicasMissing[^]*Service health[^]*0 of 2 ready[^]*Recent scans\W+None yet[^]*Recurring causes/,
  );

  await slack.command(admin, '/triage scan');
  await waitForEphemeral(slack, admin, 'finding');
  await slack.click(admin, home, 'Refresh');
  await waitForHome(slack, admin, /Recent scans[^]*2 findings/);

  await slack.openHome(approver);
  expect(
    readable(await waitForHome(slack, approver, /approval \(1\)[^]*Open incidents \(1\)[^]*1 finding/)),
  ).not.toMatch(/payments|ledger/);

  await slack.openHome(responder);
  await slack.command(responder, '/triage status');
  await slack.command(responder, '/triage history');
  const seen = [
    await waitForHome(slack, responder, /Nothing waits for you[^]*payments\/ledger/),
    await waitForEphemeral(slack, responder, /Open incidents \(1\)[^]*payments\/ledger[^]*Service health/),
    await waitForEphemeral(slack, responder, /\*1 incident\*[^]*payments\/ledger/),
  ];
  expect(seen.map(readable).join()).not.toMatch(/shop|checkout/);

  const diagnosis = slack.replies(shop)[0];
  const refusals = () =>
    slack
      .ephemerals(responder)
      .filter((message) => readable(message).includes('responder role for namespace shop'));
  await slack.command(responder, `/triage postmortem ${id}`);
  await slack.mention(responder, 'restart it', shop.ts);
  for (const name of ['Evidence', 'Right', 'Wrong']) await slack.click(responder, diagnosis, name);
  await expect.poll(refusals).toHaveLength(5);
  expect(slack.modal(responder)).toBeUndefined();
  expect(await redis.hkeys(`gl:incident:${id}:entries`)).toEqual(['triage:1']);

  await slack.openHome(outsider);
  expect(readable(await waitForHome(slack, outsider, 'Only members of this workspace'))).not.toMatch(
    /shop|payments/,
  );
});

test('a role in one cluster shows nothing of another', async () => {
  const [east, west] = await Promise.all(['east', 'west'].map((name) => startCluster({ name })));
  const { slack, send } = await startGreenlight({
    cluster: east,
    env: { KUBECONFIG: [east.kubeconfig, west.kubeconfig].join(delimiter) },
    settings: ({ users, channels }) => ({
      clusters: [
        { name: 'east', context: 'east' },
        { name: 'west', context: 'west', channel: `#${channels.platform.name}` },
      ],
      access: [{ role: 'responder', who: [users.responder.id], clusters: ['east'] }],
    }),
  });
  const { responder } = slack.users;
  breakByRollout(east, 'shop/cart');
  breakByRollout(west);
  await send(firing('shop/checkout', { labels: { cluster: 'west' } }));
  await waitForMessage(slack, 'Likely cause');

  await slack.openHome(responder);
  expect(readable(await waitForHome(slack, responder, /shop\/cart\W+in east/))).not.toMatch(/west|checkout/);
  await slack.mention(responder, 'why is cart down?');
  await waitForEphemeral(slack, responder, 'Say which cluster');
  await slack.mention(responder, 'shop/checkout', undefined, slack.channels.platform.id);
  await waitForEphemeral(slack, responder, 'responder role for namespace shop in cluster west');
  await slack.mention(responder, 'why is cart down? cluster=east');
  await waitForMessage(slack, /Triage of shop\/cart.*Likely cause.*Cluster \*east/s);
});
