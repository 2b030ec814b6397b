import { expect, test } from 'vitest';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { startGreenlight } from '../support/app.ts';
import { startModel } from '../support/openai.ts';
import { readable, waitForEphemeral, waitForMessage } from '../support/slack.ts';
import { firing } from '../support/webhook.ts';

const flood = (alerts, workloads, severity = 'warning') =>
  Array.from({ length: alerts }, (_, n) =>
    firing(`shop/w${n % workloads}`, { labels: { severity, alertname: `Rule${Math.floor(n / workloads)}` } }),
  );

const shownIn = (root) => Number(/(\d+) alerts?/.exec(readable(root))[1]);

test('500 alerts about 100 workloads make six threads, at most six investigations, and all are counted', async () => {
  const model = await startModel();
  const { slack, redis, send } = await startGreenlight({
    env: model.env,
    settings: { storms: { debounce: '300ms' } },
  });
  const alerts = flood(500, 100, 'critical');
  for (let at = 0; at < 500; at += 20) expect((await send(alerts.slice(at, at + 20))).status).toBe(202);

  await expect.poll(() => slack.roots().reduce((sum, root) => sum + shownIn(root), 0)).toBe(500);
  await expect.poll(() => redis.exists('gl:jobs:due', 'gl:jobs:running')).toBe(0);
  expect(slack.roots()).toHaveLength(6);
  await waitForMessage(slack, '475 alerts in 95 groups');
  const investigations = model.requests.filter(
    ({ messages }) => !messages.some(({ role }) => role === 'assistant'),
  );
  expect(investigations.length).toBeGreaterThan(0);
  expect(investigations.length).toBeLessThanOrEqual(6);
});

test('a storm is triaged for its common cause, and any of its groups can get a thread', async () => {
  const { slack, cluster, send } = await startGreenlight({ settings: { storms: { threads: { burst: 1 } } } });
  const { responder } = slack.users;
  for (let n = 0; n < 12; n++)
    cluster.ago(3_600_000, () =>
      cluster.apply(deployment(`shop/w${n}`, { image: 'w:1', pod: { nodeName: 'node-2' } })),
    );
  cluster.setNodeReady('node-2', false);
  await send(flood(12, 12));
  const storm = await waitForMessage(slack, /Alert storm[^]*Likely cause.*node-2/);

  await slack.click(responder, storm, 'storm.groups');
  const page = await waitForEphemeral(slack, responder, 'Groups 6 to 11 of 11');
  const [, path] = /(shop\/w\d+)/.exec(readable(page));
  await slack.click(responder, page, 'Start thread');
  await waitForMessage(slack, `*${path}: Rule0*`);
  await waitForMessage(slack, '10 alerts in 10 groups');
  expect(slack.roots()).toHaveLength(3);
});

test('a critical alert in a flood of warnings gets its own thread and calls the on-call group', async () => {
  const settings = (slack) => ({ routes: [{ mention: { critical: slack.groups.oncall.id } }] });
  const { slack, send } = await startGreenlight({ settings });
  await send(flood(300, 300), firing('shop/payments', { labels: { severity: 'critical' } }));
  const root = await waitForMessage(slack, '*shop/payments: ReplicasMissing*');
  expect(root.pings).toContain(slack.groups.oncall.id);
});
