import { exec } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { stories } from '../../src/sandbox/stories/index.ts';
import { breakByRollout } from '../support/app.ts';
import { startCluster } from '../support/cluster.ts';
import { openDemo, runDemo } from '../support/demo.ts';
import { startModel } from '../support/openai.ts';
import { startRedis } from '../support/redis.ts';
import { readable, startTestSlack } from '../support/slack.ts';

/** The diagnosis, then the command on the card. */
const TOLD = {
  'bad-rollout': /nil pointer[^]*kubectl rollout undo deployment\/checkout/,
  oom: /OOM[^]*kubectl set resources deployment\/search/,
  'mistyped-image': /4\.2\.l[^]*does not exist[^]*kubectl rollout undo deployment\/payments/,
  'database-down': /postgres is scaled to 0[^]*kubectl scale statefulset\/postgres/,
  'node-down': /kubelet[^]*kubectl drain node-2[^]*Second approver clicks/,
  storm: /Alert storm[^]*BOOT FAILED[^]*kubectl rollout undo deployment\/broker/,
};

/** All that the page would show now. */
async function channelOf({ url }) {
  let text = '';
  for await (const chunk of (await fetch(`${url}/page/state`)).body.pipeThrough(new TextDecoderStream())) {
    if ((text += chunk).includes('\n\n')) break;
  }
  return JSON.parse(text.split('\n')[0].slice('data: '.length)).messages.map(readable).join('\n');
}

const pasteCurl = (demo) =>
  promisify(exec)(/curl .*/.exec(demo.output())[0], { env: { PATH: process.env.PATH } });

test.for(stories.map(({ name }) => name))('%s is diagnosed, approved, healed and resolved', async (name) => {
  const demo = runDemo(['--headless', '--story', name]);
  expect(await demo.exited, demo.output()).toBe(0);
  expect(demo.output()).toMatch(TOLD[name]);
  expect(demo.output()).not.toContain('"level":50');
});

test('the printed curl line opens a thread, and Ctrl-C leaves nothing behind', async () => {
  const demo = await openDemo(['--story', 'none']);
  await pasteCurl(demo);
  await expect.poll(() => channelOf(demo)).toMatch(/MyOwnAlert[^]*No cause found/);

  const socket = readdirSync(demo.temp, { recursive: true }).find((path) => path.endsWith('redis.sock'));
  const redis = connect(join(demo.temp, socket)).resume();
  await once(redis, 'connect');
  const closed = once(redis, 'close');
  expect(await demo.kill('SIGINT')).toBe(0);
  await closed;
  expect(readdirSync(demo.temp)).toEqual([]);
  expect(readdirSync(demo.cwd)).toEqual([]);
});

test('a configured model is used', async () => {
  const model = await startModel();
  const demo = await openDemo([], { env: model.env });
  expect(demo.output()).toContain('test-model');
  await expect.poll(() => channelOf(demo)).toContain('The test model agrees');
});

test('Ctrl-C does not leave a mess while a model is still thinking', async () => {
  const model = await startModel();
  model.always({ hang: true });
  const demo = await openDemo([], { env: model.env });
  await expect.poll(() => model.open).toBe(1);
  expect(await demo.kill('SIGINT')).toBe(0);
  expect(demo.output()).not.toContain('while stopping');
  expect(readdirSync(demo.temp)).toEqual([]);
});

test("--live reads the user's cluster and rules, but keeps to its own Slack and Redis", async () => {
  const [cluster, slack, store] = await Promise.all([startCluster(), startTestSlack(), startRedis()]);
  breakByRollout(cluster);
  const settings = {
    namespaces: ['shop'],
    allow: [{ actions: ['rollback'], approvals: 2 }],
    routes: [{ channel: 'C0THEIROWN' }],
  };
  const env = { ...slack.env, KUBECONFIG: cluster.kubeconfig, REDIS_URL: store.url };
  const demo = await openDemo(['--live'], { env, files: { 'greenlight.yaml': JSON.stringify(settings) } });
  expect(demo.output()).toContain('Approve really changes it');

  await pasteCurl(demo);
  await expect.poll(() => channelOf(demo)).toMatch(/assignment to entry in nil map[^]*2 approvals/);
  expect(cluster.writes()).toEqual([]);
  expect(slack.calls).toEqual([]);
  expect(await store.redis.dbsize()).toBe(0);
});

test('a mistake is named in one line', async () => {
  const { port } = new URL((await startTestSlack()).url);
  for (const [args, reason] of [
    [['--story', 'omm'], /no story "omm"; choose from bad-rollout, oom/],
    [['--port', 'http'], /Expected a port/],
    [['--port', port], /cannot use --port \d+: .*EADDRINUSE/],
    [['--live', '--headless'], /cannot be used with/],
  ]) {
    const demo = runDemo(args);
    expect(await demo.exited).toBe(1);
    await expect.poll(() => demo.output().trim().split('\n')).toEqual([expect.stringMatching(reason)]);
    expect(readdirSync(demo.temp)).toEqual([]);
  }
});
