import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { openDemo } from '../support/demo.ts';
import { slackClient, startTestSlack } from '../support/slack.ts';

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
});
afterAll(() => browser.close());

async function visit({ url }, viewport = { width: 1280, height: 800 }) {
  const page = await browser.newPage({ viewport });
  onTestFinished(() => page.close());
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(url);
  return {
    page,
    errors,
    textOf: (selector) => expect.poll(() => page.innerText(selector)),
    press: (selector, name) =>
      page.locator(selector).getByRole('button', { name, exact: true }).first().click(),
    become: (label) => page.selectOption('#user', { label }),
    async say(pane, text) {
      await page.fill(`${pane} .composer input`, text);
      await page.keyboard.press('Enter');
    },
  };
}

test('from the alert, past a refusal, to a healed workload', async () => {
  const { page, errors, textOf, press, become, say } = await visit(await openDemo());
  await textOf('#thread').toMatch(/shop\/checkout[^]*nil pointer[^]*kubectl rollout undo/);
  await textOf('#gauges').toMatch(/checkout\s+2\/3/);
  await expect.poll(() => page.$eval('#thread img.upload', (chart) => chart.naturalWidth)).toBeGreaterThan(0);

  await press('#thread', /evidence/i);
  await textOf('#modal').toContain('http_requests_total');
  await press('#modal', 'Close');

  await become('Responder');
  await press('#thread', 'Approve');
  await textOf('.ephemeral').toMatch(/Only visible to you[^]*approver/);
  await textOf('#gauges').toMatch(/checkout\s+2\/3/);

  await become('On-call approver');
  await expect.poll(() => page.locator('.ephemeral').count()).toBe(0);
  await press('#thread', 'Approve');
  await textOf('#gauges').toMatch(/checkout\s+3\/3/);
  await textOf('#thread').toMatch(/Recovered[^]*@On-call approver/);
  await textOf('#channel').toContain('Resolved');

  await press('#thread', /Wrong/);
  await page.fill('#modal textarea', 'It was the <b>tax table</b>');
  await press('#modal', 'Save');
  await textOf('#thread').toContain('It was the <b>tax table</b>');

  await say('#thread', '@Greenlight is it well?');
  await textOf('#thread').toMatch(/is it well\?[^]*model/);
  await say('#channel', '/triage shop/catalog');
  await textOf('#channel').toMatch(/shop\/catalog[^]*@On-call approver/);
  expect(errors).toEqual([]);
});

test('a story from the picker shows in the Home tab, and its drain takes two confirmed approvals', async () => {
  const { page, errors, textOf, press, become } = await visit(await openDemo(['--story', 'none']));
  await page.click('#stories [value=node-down]');
  await textOf('#channel').toMatch(/node-2[^]*waiting for approval/);
  await press('#apps', 'Greenlight');
  await textOf('.home .list').toMatch(/Drain[^]*KubeNodeNotReady|KubeNodeNotReady[^]*Drain/);

  await page.goBack();
  await page
    .locator('#channel .message', { hasText: 'waiting for approval' })
    .locator('.replies')
    .first()
    .click();
  await press('#thread', 'Approve');
  await press('#confirm', 'Cancel');
  await become('Second approver');
  await press('#thread', 'Approve');
  await press('#confirm', 'Approve');
  await textOf('#thread').toMatch(/Approved by @Second approver[^]*1 more approval/);
  await textOf('#gauges').toMatch(/search\s+1\/2/);

  await become('On-call approver');
  await press('#thread', 'Approve');
  await press('#confirm', 'Approve');
  await textOf('#gauges').toMatch(/search\s+2\/2[^]*nodes\s+5\/6/);
  await page.click('#repair');
  await textOf('#gauges').toMatch(/nodes\s+6\/6/);
  expect(errors).toEqual([]);
});

test('text stays text, and fits a phone', async () => {
  const slack = await startTestSlack();
  const html = '<img src=x onerror=alert(1)><script>alert(1)</script>';
  const escaped = html.replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const long = 'w'.repeat(200);
  const blocks = [
    { type: 'header', text: { type: 'plain_text', text: html } },
    {
      type: 'section',
      text: { type: 'mrkdwn', text: `${escaped} <javascript:alert(1)|here> ${long} \`\`\`${long}\`\`\`` },
    },
  ];
  await slackClient(slack).chat.postMessage({ channel: slack.channels.alerts.id, text: 'text', blocks });

  const { page, errors, say } = await visit(slack, { width: 360, height: 740 });
  await say('#channel', `${html} <!channel>`);
  await expect.poll(async () => (await page.innerText('#channel')).split(html).length - 1).toBe(3);
  expect(await page.locator('.list :is(script, a, .mention, img:not(.avatar))').count()).toBe(0);
  expect(await page.$eval('#channel .list', (list) => list.scrollWidth)).toBe(360);
  expect(errors).toEqual([]);
});
