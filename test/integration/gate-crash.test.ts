import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { exportAudit } from '../../src/remediation/audit/log.ts';
import { verifyAudit } from '../../src/remediation/audit/verify.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { isWrite, setImage } from '../remediation/support.ts';
import { baseSettings, variablesFor } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { serve } from '../support/process.ts';
import { startRedis, tempFolder } from '../support/redis.ts';
import { readable, startTestSlack, waitForMessage } from '../support/slack.ts';

/**
 * Two processes on one Redis. Which of two running ones takes a job is chance, so the survivor is paused
 * with SIGSTOP until the victim is dead. Slack's requests go to the victim, over HTTP.
 */
async function startPair(settings = {}) {
  const [store, slack, cluster] = await Promise.all([startRedis(), startTestSlack(), startCluster()]);
  cluster.apply(deployment('shop/checkout', { image: 'checkout:1' }), deployment('shop/cart'));
  const options = {
    env: variablesFor({ slack, cluster, redisUrl: store.url, http: true }),
    settings: { ...baseSettings(slack), failover: '4s', gate: { timeout: '8s' }, ...settings },
  };
  const [victim, survivor] = await Promise.all([serve(options), serve(options)]);
  slack.deliverTo(`${victim.url}/slack/events`);

  async function approve(text, arrange) {
    await slack.command(slack.users.responder, `/triage run ${text}`);
    const card = await waitForMessage(slack, '[Approve]');
    // Idle, so that it holds no job while it is paused.
    await expect.poll(() => store.redis.scard('gl:jobs:running')).toBe(0);
    process.kill(survivor.pid, 'SIGSTOP');
    const reached = arrange();
    await slack.click(slack.users.approver, card, 'Approve');
    const held = await reached;
    expect(await victim.kill('SIGKILL')).toBe('SIGKILL');
    process.kill(survivor.pid, 'SIGCONT');
    return { card, held };
  }

  async function ending(card) {
    const current = () => readable(slack.messages().find(({ ts }) => ts === card.ts));
    await expect
      .poll(current, { timeout: 90_000 })
      .toMatch(/^\S+ \*(Done|Failed|Outcome unknown|Blocked|Target changed)/);
    await verifyAudit(exportAudit(store.redis));
    return current();
  }
  return { slack, cluster, approve, ending };
}

/** Holds the first matching request at a stage. Resolves, once it is there, to the function that lets it go on. */
const hold = (cluster, stage, match) =>
  new Promise((reached) => {
    const release = cluster[stage](match, () => (release(), new Promise((resume) => reached(resume))));
  });

const isRead = ({ verb, resource }) => verb === 'get' && resource === 'deployments';
const afterWrite = (cluster) => (request) => isRead(request) && cluster.writes().length > 0;

// A restart, because a second one would be a second change: its patch holds the time.
test.each([
  ['reading the target', (cluster) => hold(cluster, 'before', isRead), 1, /Done: Restart/],
  ['repeating the dry run', (cluster) => hold(cluster, 'after', { dryRun: true }), 1, /Done: Restart/],
  [
    'sending a write that never arrives',
    (cluster) => hold(cluster, 'before', isWrite),
    0,
    /Failed: Restart[^]*interrupted.*was not made. It will not be retried/,
  ],
  [
    'waiting for the answer to a write that was made',
    (cluster) => hold(cluster, 'after', isWrite),
    1,
    /Done: Restart[^]*interrupted.*the change was made/,
  ],
  [
    'watching the rollout',
    (cluster) => hold(cluster, 'before', afterWrite(cluster)),
    1,
    /Done: Restart[^]*rollout finished/,
  ],
])(
  'a process that is killed while %s leaves a true status and no repeat',
  async (_, arrange, writes, status) => {
    const { cluster, approve, ending } = await startPair();
    const { card } = await approve('restart shop/checkout', () => arrange(cluster));
    expect(await ending(card)).toMatch(status);
    expect(cluster.requests.filter(isWrite)).toHaveLength(1);
    expect(cluster.writes()).toHaveLength(writes);
  },
);

test('a write that arrives after its sender was given up for dead is reported as made', async () => {
  const { slack, cluster, approve, ending } = await startPair({ gate: { timeout: '60s' } });
  const { card, held: resume } = await approve('restart shop/checkout', () =>
    hold(cluster, 'before', isWrite),
  );
  await waitForMessage(slack, 'Interrupted, finding out what happened');
  resume();
  expect(await ending(card)).toMatch(/Done: Restart[^]*the change was made/);
  expect(cluster.requests.filter(isWrite)).toHaveLength(1);
});

test('when someone changes the target after the crash, the outcome is unknown and stays so', async () => {
  const { cluster, approve, ending } = await startPair();
  const { card } = await approve('restart shop/checkout', async () => {
    await hold(cluster, 'after', isWrite);
    setImage(cluster, 'checkout:2');
  });
  expect(await ending(card)).toMatch(/Outcome unknown[^]*will not be retried/);
  expect(cluster.requests.filter(isWrite)).toHaveLength(1);
});

test('a crash between two steps repeats neither', async () => {
  const { cluster, approve, ending } = await startPair();
  const { card } = await approve('restart shop/checkout then restart shop/cart', () =>
    hold(cluster, 'before', afterWrite(cluster)),
  );
  expect(await ending(card)).toMatch(/Done: 2 steps/);
  expect(cluster.requests.filter(isWrite).map(({ name }) => name)).toEqual(['checkout', 'cart']);
});

test("an operator's program that was running is never started again", async () => {
  const file = join(tempFolder(), 'runs');
  // It ends when the Greenlight that started it is gone.
  const args = ['-c', 'echo ran >> "$0"; while kill -0 $PPID; do sleep 0.1; done', file];
  const { approve, ending } = await startPair({
    commands: [{ name: 'flush', description: 'Flush.', risk: 'safe', path: '/bin/sh', args, timeout: '8s' }],
    allow: [{ actions: ['flush'] }],
  });
  const { card } = await approve('flush shop/checkout', () =>
    vi.waitFor(() => readFileSync(file), { timeout: 30_000 }),
  );
  expect(await ending(card)).toMatch(/Outcome unknown[^]*will not be retried/);
  expect(readFileSync(file, 'utf8')).toBe('ran\n');
});
