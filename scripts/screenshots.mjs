// Photographs the demo page: node scripts/screenshots.mjs FOLDER [SCENE...]. Needs a build, and Chromium.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { stories } from '../dist/sandbox/stories/index.js';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const DESKTOP = { width: 1280, height: 800 };
const PHONE = { width: 390, height: 844 };

const approveButton = (page) => page.locator('#thread').getByRole('button', { name: 'Approve' });

/** Slack's pacing spreads a thread over some seconds. */
async function settled(page) {
  for (let before, now; (now = await page.innerText('body')) !== before; before = now)
    await page.waitForTimeout(3000);
}

async function openCard(page) {
  await page.locator('#channel .replies:not(.none)').first().waitFor();
  await settled(page);
  for (const thread of await page.locator('#channel .replies').all()) {
    await thread.dispatchEvent('click');
    if (await approveButton(page).isVisible()) return;
  }
  throw new Error('no thread has a proposal');
}

async function approveAs(page, who) {
  await page.selectOption('#user', { label: who });
  await approveButton(page).click();
  if (await page.isVisible('#confirm')) await page.click('#confirm [value=yes]');
  await settled(page);
}

async function type(page, pane, text) {
  await page.fill(`${pane} .composer input`, text);
  await page.keyboard.press('Enter');
  await settled(page);
}

async function tellStory(page, shoot) {
  await openCard(page);
  await shoot('alert');
  for (const who of ['On-call approver', 'Second approver']) {
    if (await approveButton(page).isVisible()) await approveAs(page, who);
  }
  await shoot('approved');
}

async function openHome(page) {
  await page.locator('#apps button').dispatchEvent('click');
  await page.waitForSelector('.home .blocks');
}

const SCENES = {
  ...Object.fromEntries(stories.map(({ name }) => [name, { story: name, play: tellStory }])),
  thread: {
    viewport: { width: 740, height: 600 },
    deviceScaleFactor: 1.5,
    async play(page, shoot) {
      await openCard(page);
      await shoot('', page.locator('#thread .message', { hasText: 'Approval needed' }));
    },
  },
  refused: {
    async play(page, shoot) {
      await openCard(page);
      await approveAs(page, 'Responder');
      await shoot();
    },
  },
  home: {
    async play(page, shoot) {
      await openCard(page);
      await page.click('#stories [value=oom]');
      await settled(page);
      await openHome(page);
      await shoot();
    },
  },
  commands: {
    async play(page, shoot) {
      await openCard(page);
      await type(page, '#thread', '@Greenlight what changed?');
      for (const words of ['help', 'status', 'scan', 'run', 'shop/catalog'])
        await type(page, '#channel', `/triage ${words}`);
      await shoot();
      await page.locator('#channel .replies').last().click();
      await shoot('healthy');
    },
  },
  dialogs: {
    async play(page, shoot) {
      await openCard(page);
      for (const name of ['Evidence', 'Wrong']) {
        await page.locator('#thread').getByRole('button', { name }).click();
        await page.waitForSelector('#modal form');
        await shoot(name.toLowerCase());
        await page.keyboard.press('Escape');
      }
    },
  },
  phone: {
    viewport: PHONE,
    async play(page, shoot) {
      await openCard(page);
      await shoot('thread');
      await page.click('#close-thread');
      await shoot('channel');
      await openHome(page);
      await shoot('home');
    },
  },
};

/** The window grows until nothing has to scroll. The picture ends with `last`, if that is given. */
async function photograph(page, viewport, path, last) {
  await page.setViewportSize(viewport);
  await page.$$eval('img', (images) => Promise.all(images.map((image) => image.decode())));
  const hidden = await page.$$eval('.list', (lists) =>
    lists.map((list) => list.scrollHeight - list.clientHeight),
  );
  await page.setViewportSize({ ...viewport, height: viewport.height + Math.max(0, ...hidden) });
  await page.mouse.move(0, 0);
  const end = await last?.boundingBox();
  await page.screenshot({
    path,
    clip: end && { x: 0, y: 0, width: viewport.width, height: end.y + end.height },
  });
  console.log(path);
}

async function urlOf(demo) {
  for await (const line of createInterface(demo.stdout)) if (line.startsWith('Open ')) return line.slice(5);
  throw new Error('the demo did not start');
}

const [folder, ...chosen] = process.argv.slice(2);
if (!folder || chosen.some((name) => !(name in SCENES))) {
  console.error(`usage: node scripts/screenshots.mjs FOLDER [${Object.keys(SCENES).join('|')}...]`);
  process.exit(2);
}

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
for (const name of chosen.length > 0 ? chosen : Object.keys(SCENES)) {
  const { story = stories[0].name, viewport = DESKTOP, deviceScaleFactor, play } = SCENES[name];
  const demo = spawn(process.execPath, [CLI, 'demo', '--port', '0', '--story', story], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(demo, 'exit');
  const page = await browser.newPage({ viewport, deviceScaleFactor });
  const shoot = (part, last) =>
    photograph(page, viewport, join(folder, `${part ? `${name}-${part}` : name}.png`), last);
  try {
    await page.goto(await urlOf(demo));
    await play(page, shoot);
  } catch (error) {
    console.error(`${name}: ${error.message}`);
    process.exitCode = 1;
    await shoot('failed');
  } finally {
    demo.kill();
    await Promise.all([exited, page.close()]);
  }
}
await browser.close();
