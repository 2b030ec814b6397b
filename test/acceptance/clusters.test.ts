import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { fateByTag, startCluster } from '../support/cluster.ts';
import { readable, waitForEphemeral, waitForMessage } from '../support/slack.ts';
import { startTelemetry } from '../support/telemetry.ts';
import { firing, postAlerts, resolved, WEBHOOK_TOKEN } from '../support/webhook.ts';

const TOKENS = { east: 'token-of-the-east', west: 'token-of-the-west' };
const CHANNELS = { east: 'C0PAYMENTS', west: 'C0PLATFORM' };
const imageOf = (cluster) =>
  cluster.get('Deployment', 'shop/checkout').spec.template.spec.containers[0].image;

/** Its containers crash with a word that no other cluster's do. */
async function startNamed(name) {
  const fate = (situation) => fateByTag(situation) && { state: 'crash', log: [`panic: only-in-${name}`] };
  const cluster = await startCluster({ name, fate });
  return { ...cluster, name, telemetry: await startTelemetry(cluster) };
}

async function startBoth(more = {}) {
  const [east, west] = await Promise.all(['east', 'west'].map(startNamed));
  const settings = ({ users }) => ({
    clusters: [east, west].map(({ name, telemetry }) => ({
      name,
      context: name,
      channel: CHANNELS[name],
      webhookTokenEnv: `${name.toUpperCase()}_TOKEN`,
      prometheus: { url: telemetry.prometheus.url },
      loki: { url: telemetry.loki.url },
    })),
    access: [
      { role: 'approver', who: [users.approver.id], clusters: ['east'] },
      { role: 'approver', who: [users.secondApprover.id], clusters: ['west'] },
    ],
    ...more,
  });
  const KUBECONFIG = [east.kubeconfig, west.kubeconfig].join(delimiter);
  const env = { KUBECONFIG, EAST_TOKEN: TOKENS.east, WEST_TOKEN: TOKENS.west };
  const greenlight = await startGreenlight({ cluster: east, settings, env });
  const { slack, url } = greenlight;
  return {
    ...greenlight,
    east,
    west,
    post: (route, token, alert = firing()) => postAlerts(url, [alert], { route, token }),
    textOf: (name) =>
      slack
        .messages()
        .filter(({ channel }) => channel === CHANNELS[name])
        .map(readable)
        .join('\n'),
    waitIn: (name, text) =>
      waitForMessage(slack, (one) => one.channel === CHANNELS[name] && readable(one).includes(text)),
  };
}

const readsOf = ({ requests, telemetry }) =>
  requests.length + telemetry.prometheus.calls.length + telemetry.loki.calls.length;

test('the same workload and alert in two clusters share no incident, evidence or change', async () => {
  const { slack, east, west, post, textOf, waitIn } = await startBoth();
  [east, west].forEach((cluster) => breakByRollout(cluster));

  await post('alertmanager/west', TOKENS.west);
  const westCard = await waitIn('west', '[Approve]');
  expect(readsOf(east)).toBe(0);
  expect([west.telemetry.prometheus.calls.length, west.telemetry.loki.calls.length]).not.toContain(0);
  await post('alertmanager/east', TOKENS.east);
  const eastCard = await waitIn('east', '[Approve]');

  expect(slack.roots()).toHaveLength(2);
  for (const [name, other, card] of [
    ['east', 'west', eastCard],
    ['west', 'east', westCard],
  ]) {
    expect(readable(card)).toMatch(new RegExp(`cluster\\W+${name}`, 'i'));
    expect(textOf(name)).toContain(`only-in-${name}`);
    expect(textOf(name)).not.toMatch(new RegExp(`\\b${other}\\b`));
  }

  // The approver of one cluster is nobody in the other.
  await slack.click(slack.users.approver, westCard, 'Approve');
  await waitForEphemeral(slack, slack.users.approver, 'in cluster west');
  await slack.click(slack.users.secondApprover, westCard, 'Approve');
  await expect.poll(() => imageOf(west)).toBe('checkout:1');
  await post('alertmanager/west', TOKENS.west, resolved(firing()));
  await waitIn('west', 'Resolved');
  expect([east.writes().length, west.writes().length]).toEqual([0, 1]);
  expect(textOf('east')).not.toContain('Resolved');

  await slack.click(slack.users.approver, eastCard, 'Approve');
  await expect.poll(() => imageOf(east)).toBe('checkout:1');
  expect([east.writes().length, west.writes().length]).toEqual([1, 1]);
});

test('a token opens only its own cluster, and an unknown cluster falls back to none', async () => {
  const { slack, redis, east, west, post, waitIn } = await startBoth();
  const from = (cluster) => firing('shop/checkout', { labels: { cluster } });
  const refused = [
    await post('alertmanager/west', TOKENS.east),
    await post('alertmanager', TOKENS.east, from('west')),
    await post('alertmanager/east', TOKENS.east, from('west')),
    await post('alertmanager/east', WEBHOOK_TOKEN, from('west')),
    await post('alertmanager/north', WEBHOOK_TOKEN),
    await post('alertmanager', WEBHOOK_TOKEN, from('north')),
    await post('alertmanager', TOKENS.east, from('north')),
    await post('alertmanager', WEBHOOK_TOKEN),
  ];
  expect(refused.map(({ status }) => status)).toEqual([401, 401, 401, 400, 404, 400, 400, 400]);
  await slack.command(slack.users.responder, '/triage shop/checkout cluster=north', CHANNELS.east);
  await waitForEphemeral(slack, slack.users.responder, 'There is no cluster "north"');
  await slack.command(slack.users.responder, '/triage shop/checkout');
  await waitForEphemeral(slack, slack.users.responder, 'Say which cluster');
  expect([await redis.zcard('gl:incidents'), readsOf(east), readsOf(west)]).toEqual([0, 0, 0]);

  expect((await post('alertmanager', WEBHOOK_TOKEN, from('west'))).status).toBe(202);
  await waitIn('west', 'shop/checkout');
});

test('the watcher keeps clusters apart, and an allow rule holds only in its own', async () => {
  const allow = [{ actions: ['rollback'], namespaces: ['shop'], clusters: ['east'] }];
  const { east, west, textOf, waitIn } = await startBoth({
    allow,
    watch: { kubernetes: true, resolveAfter: '0s' },
  });
  [east, west].forEach((cluster) => breakByRollout(cluster));
  await Promise.all([waitIn('east', '[Approve]'), waitIn('west', 'only-in-west')]);
  east.edit(
    'Deployment',
    'shop/checkout',
    ({ spec }) => (spec.template.spec.containers[0].image = 'checkout:2'),
  );
  await waitIn('east', 'Resolved');
  expect(textOf('west')).not.toMatch(/Resolved|\[Approve\]/);
});
