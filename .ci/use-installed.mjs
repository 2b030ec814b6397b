// Uses the `greenlight` on PATH as a new user would. The argument is the folder that it is installed in.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

const [installed] = process.argv.slice(2);
const load = (path) => import(pathToFileURL(join(installed, 'dist', path)).href);
/** None of the caller's settings, so that nothing but the sandbox can be reached. */
const env = { PATH: process.env.PATH, HOME: process.cwd() };
const LIMIT = { timeout: 180_000 };

async function greenlight(args, variables) {
  const { stdout } = await promisify(execFile)('greenlight', args, {
    ...LIMIT,
    env: { ...env, ...variables },
  });
  return stdout;
}

function hasItsFiles() {
  const assets = (folder) =>
    readdirSync(join(import.meta.dirname, '..', folder), { recursive: true }).filter((path) =>
      /\.(?!ts$)\w+$/.test(path),
    );
  const wanted = [
    ...assets('src').map((path) => join('dist', path)),
    ...assets('runbooks').map((path) => join('runbooks', path)),
    'manifest.json',
    'greenlight.schema.json',
  ];
  assert.deepEqual(
    wanted.filter((path) => !existsSync(join(installed, path))),
    [],
  );
  assert(
    !existsSync(join(installed, 'node_modules/typescript')),
    'it came with its development dependencies',
  );
}

async function playsTheDemo() {
  assert.match(await greenlight(['demo', '--headless']), /alerts have resolved/);
}

async function triagesWithARunbook() {
  const [{ startShop }, { badRollout }] = await Promise.all(
    ['shop', 'bad-rollout'].map((name) => load(`sandbox/stories/${name}.js`)),
  );
  const cluster = await startShop({ stepMs: 0 });
  try {
    badRollout.begin(cluster);
    const report = JSON.parse(
      await greenlight(['triage', 'shop', '--json'], { KUBECONFIG: cluster.kubeconfig }),
    );
    assert.equal(report.causes[0]?.object.name, 'checkout');
    assert(report.runbook, 'no runbook matched');
  } finally {
    await cluster.stop();
  }
}

async function servesThePage() {
  const demo = spawn('greenlight', ['demo', '--port', '0', '--story', 'none'], {
    ...LIMIT,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(demo, 'exit');
  try {
    let url;
    for await (const line of createInterface(demo.stdout)) if ((url = /http:\/\/\S+/.exec(line)?.[0])) break;
    const page = await (await fetch(url)).text();
    const parts = page.match(/(?<=(?:src|href)=")\/[^"]+/g);
    for (const path of parts) assert.equal((await fetch(new URL(path, url))).status, 200, path);
  } finally {
    demo.kill();
    await ended;
  }
}

/** Without fonts the renderer leaves text out, so two titles would give the same picture. */
async function drawsText() {
  const { renderChart } = await load('evidence/chart/render.js');
  const points = [0, 1, 2].map((minute) => [minute * 60_000, minute]);
  const chart = {
    caption: '',
    unit: 'number',
    from: 0,
    to: 120_000,
    step: 60_000,
    lines: [{ label: 'a', points }],
    rollouts: [],
  };
  const [one, other] = await Promise.all(['One', 'Two'].map((title) => renderChart({ ...chart, title })));
  assert(!one.equals(other), "a chart's title is not drawn");
}

for (const check of [hasItsFiles, playsTheDemo, triagesWithARunbook, servesThePage, drawsText]) {
  await check();
  console.log(`ok ${check.name}`);
}
