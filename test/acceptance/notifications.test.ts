import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pagerDutyEvent } from '../alerts/payloads.ts';
import { startGrafana, startPagerDuty, startSmtp, VARIABLES } from '../notify/stand-ins.ts';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { panelQueries, rules } from '../support/monitoring.ts';
import { startModel } from '../support/openai.ts';
import { waitForMessage } from '../support/slack.ts';
import { WEBHOOK_TOKEN } from '../support/webhook.ts';

/** Greenlight with all three destinations, and a broken workload that PagerDuty can report. */
async function start(env = {}) {
  const [smtp, pagerDuty, grafana] = await Promise.all([startSmtp(), startPagerDuty(), startGrafana()]);
  const email = { ...smtp.settings, recipients: [{ address: 'ops@example.com' }] };
  const notify = { email, pagerduty: pagerDuty.settings, grafana: grafana.settings };
  const greenlight = await startGreenlight({ settings: { notify }, env: { ...VARIABLES, ...env } });
  breakByRollout(greenlight.cluster);
  const page = (type) =>
    fetch(`${greenlight.url}/webhooks/pagerduty`, {
      method: 'POST',
      headers: { authorization: `Bearer ${WEBHOOK_TOKEN}` },
      body: JSON.stringify(
        pagerDutyEvent(type, { title: 'Deployment shop/checkout is down' }, new Date().toISOString()),
      ),
    });
  const marks = (tag) => [...grafana.annotations.values()].filter(({ tags }) => tags.includes(tag));
  return { ...greenlight, smtp, pagerDuty, page, marks };
}

test('a finished report reaches email, PagerDuty and Grafana once, and Grafana follows the incident', async () => {
  const model = await startModel();
  const { slack, smtp, pagerDuty, page, marks } = await start(model.env);
  await page('incident.triggered');
  await expect
    .poll(() => [smtp.mails.length, pagerDuty.notes.length, marks('incident').length])
    .toEqual([1, 1, 1]);
  for (const text of [
    smtp.mails[0].text,
    smtp.mails[0].html,
    pagerDuty.notes[0].content,
    marks('incident')[0].text,
  ]) {
    expect(text).toContain('shop/checkout');
    expect(text).toContain('The test model agrees');
    expect(text).toContain(`/archives/${slack.channels.alerts.id}/`);
  }

  await slack.click(slack.users.approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await expect
    .poll(() => marks('change'))
    .toMatchObject([{ text: expect.stringContaining('Roll back shop/checkout') }]);
  await page('incident.resolved');
  await expect.poll(() => marks('incident').map(({ time, timeEnd }) => timeEnd > time)).toEqual([true]);
  expect([smtp.mails.length, pagerDuty.notes.length]).toEqual([1, 1]);
});

test('while PagerDuty hangs, the thread, the fix and the other destinations go ahead', async () => {
  const { slack, cluster, smtp, pagerDuty, page, marks } = await start();
  pagerDuty.faults.push(...Array(10).fill('hang'));
  await page('incident.triggered');
  await slack.click(slack.users.approver, await waitForMessage(slack, '[Approve]'), 'Approve');
  await expect
    .poll(() => [pagerDuty.requests > 0, smtp.mails.length, marks('change').length])
    .toEqual([true, 1, 1]);
  expect([cluster.writes().length, pagerDuty.notes]).toEqual([1, []]);
  expect(pagerDuty.hungUp, 'the first request is still waiting').toBe(0);
  // Else Greenlight would wait for that request as it stops.
  await pagerDuty.stop();
});

test('/metrics has every metric that the dashboard and the rules use, and the manual names them all', async () => {
  const { url } = await startGreenlight();
  const served = await (await fetch(`${url}/metrics`)).text();
  const namesIn = (text) =>
    [...new Set(text.replaceAll('_bucket', '').match(/\bgreenlight_[a-z_]+/g))].sort();
  const exported = namesIn(served.match(/^# TYPE .*/gm).join('\n'));
  expect(exported).toEqual(
    expect.arrayContaining(namesIn([...panelQueries, ...rules.map(({ expr }) => expr)].join())),
  );
  expect(namesIn(readFileSync(new URL('../../docs/notifications.md', import.meta.url), 'utf8'))).toEqual(
    exported,
  );
});
