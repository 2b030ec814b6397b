// Builds the Dockerfile's stages in the folder that is the argument, then starts the result as a container would be.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { build, IS_ROOT } from './docker-steps.mjs';

const [work] = process.argv.slice(2);
const image = build(join(import.meta.dirname, '..'), work);
for (const folder of ['context', 'build']) rmSync(join(work, folder), { recursive: true });

// The image's user may not be able to reach this Node where it is, and would then run some other one.
cpSync(process.execPath, join(work, 'base/node'));
image.env.PATH = `${join(work, 'base')}:${image.env.PATH}`;

const [uid, gid] = image.USER.split(':').map(Number);
assert(uid > 0, 'the image runs as root');
const container = (variables) => ({
  ...(IS_ROOT && { uid, gid }),
  cwd: join(image.root, image.workdir),
  env: { ...image.env, TINI_SUBREAPER: '1', ...variables },
});
const app = join(image.root, 'app');
execFileSync(process.execPath, [join(import.meta.dirname, 'use-installed.mjs'), app], {
  cwd: work,
  env: image.env,
  stdio: 'inherit',
});

const { startSlack } = await import(join(app, 'dist/sandbox/slack/index.js'));
const slack = await startSlack();
const [program, ...args] = [image.ENTRYPOINT, image.CMD].flatMap((list) => JSON.parse(list));
const server = spawn(program, args, {
  ...container({
    ...slack.env,
    WEBHOOK_TOKEN: 'token-of-this-check',
    KUBECONFIG: '/dev/null',
    HOST: '127.0.0.1',
    PORT: '0',
  }),
  stdio: ['ignore', 'inherit', 'pipe'],
  timeout: 120_000,
});
const ended = once(server, 'exit');
const started = new Promise((resolve, reject) => {
  createInterface(server.stderr).on('line', (line) => {
    console.log(line);
    if (line.includes('"msg":"started"')) resolve(new URL(JSON.parse(line).url));
  });
  ended.then(() => reject(new Error('it ended before it had started')), reject);
});
const healthcheck = (PORT) =>
  spawnSync('sh', ['-c', image.HEALTHCHECK.replace('CMD ', '')], container({ PORT })).status;

try {
  const url = await started;
  assert.equal(healthcheck(url.port), 0);
  const response = await fetch(new URL('/webhooks/alertmanager', url), {
    method: 'POST',
    headers: { authorization: 'Bearer token-of-this-check', 'content-type': 'application/json' },
    body: JSON.stringify({ alerts: [{ labels: { alertname: 'ImageCheck' } }] }),
  });
  assert.equal(response.status, 202);
  while (slack.roots().length === 0 && !server.killed && server.exitCode === null) await sleep(50);
  assert.equal(slack.roots().length, 1, 'the alert opened no thread');

  server.kill();
  assert.deepEqual(await ended, [0, null]);
  assert.notEqual(healthcheck(url.port), 0);
  assert.match(readdirSync(join(image.root, image.VOLUME)).join(), /appendonly/);
} finally {
  server.kill();
  await slack.stop();
}
console.log(
  `ok serves as user ${IS_ROOT ? uid : process.getuid()} on Node ${process.version}. No image was built, and no base image was used.`,
);
