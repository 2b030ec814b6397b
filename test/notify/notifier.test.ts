import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { createIncidents } from '../../src/incidents/store.ts';
import { createNotifier } from '../../src/notify/notifier.ts';
import { createLogger } from '../../src/platform/log.ts';
import { firstAlert, pagerDutyEvent, promAlert } from '../alerts/payloads.ts';
import { startRedis } from '../support/redis.ts';
import { startGrafana, startPagerDuty, startSmtp, VARIABLES } from './stand-ins.ts';

const SORTER = { kind: 'Deployment', namespace: 'post', name: 'sorter' };
const fromPrometheus = (labels = {}, rest = {}) => firstAlert('alertmanager', [promAlert(labels, rest)]);
const fromPagerDuty = () =>
  firstAlert('pagerduty', pagerDutyEvent('incident.triggered', { title: 'Deployment post/sorter is down' }));
const recipients = (...names) => names.map((name) => ({ address: `${name}@example.com` }));

const reportOf = ({
  code = 'container.oom',
  text = 'It ran out of memory.',
  investigation = undefined,
} = {}) => ({
  version: 1,
  subject: { cluster: 'default', ...SORTER },
  causes: [
    {
      code,
      confidence: 'high',
      summary: text,
      evidence: ['e1'],
      object: SORTER,
      nextSteps: [text],
      affected: [],
    },
  ],
  evidence: [{ id: 'e1', source: 'kubernetes', summary: 'Exit code 137', detail: text }],
  gaps: [{ source: 'loki', reason: 'timed out' }],
  changes: [],
  investigation,
});

/** A notifier on a real Redis, and one incident with these alerts. */
async function start(notify, alerts = [fromPrometheus()]) {
  const { redis, jobs } = await startRedis();
  const config = parseConfig({ notify }, { ...VARIABLES, SLACK_CHANNEL: 'C1' });
  const incidents = createIncidents(redis, jobs, config);
  const proposals = [];
  const logged = [];
  const log = createLogger('warn', { write: (line) => logged.push(JSON.parse(line)) });
  const gate = { forIncident: async () => proposals };
  const notifier = createNotifier({ config, redis, jobs, log, incidents, gate, retryDelays: [1, 1] });
  notifier.start();
  await incidents.ingest(alerts);

  async function isIdle() {
    const owed = await redis.multi().zrange('gl:jobs:due', 0, -1).smembers('gl:jobs:running').exec();
    return !owed.flatMap(([, names]) => names).some((name) => name.startsWith('notify-'));
  }
  const save = (report) =>
    incidents.put('1', { type: 'triage', key: 'triage', at: 1, report, alerts: 1, ms: 1 });
  async function settle(report?) {
    if (report) await save(report);
    await notifier.update('1');
    await expect.poll(isIdle).toBe(true);
  }
  return { notifier, incidents, proposals, logged, redis, save, settle };
}

describe('email', () => {
  test('waits for the model, goes once, and is followed up when the cause changes', async () => {
    const smtp = await startSmtp();
    const { settle, redis } = await start({ email: { ...smtp.settings, recipients: recipients('ops') } });
    await settle();
    await settle(reportOf({ investigation: { status: 'running', progress: 'reading' } }));
    expect(smtp.mails).toEqual([]);

    await settle(reportOf());
    await settle(reportOf({ text: 'It ran out of memory again.' }));
    expect(smtp.mails).toMatchObject([{ subject: '[warning] QueueBacklog: post/sorter' }]);
    for (const words of ['high confidence, from the rules', 'Exit code 137', 'loki: timed out']) {
      expect(smtp.mails[0].text).toContain(words);
      expect(smtp.mails[0].html).toContain(words);
    }

    await settle(reportOf({ code: 'image.not-found' }));
    expect(smtp.mails.map(({ inReplyTo }) => inReplyTo)).toEqual([undefined, smtp.mails[0].messageId]);
    expect(await redis.pttl('gl:notify:email:1')).toBeGreaterThan(0);
  });

  test("goes by each recipient's severity and sources", async () => {
    const smtp = await startSmtp();
    const list = [
      { address: 'all@example.com', minSeverity: 'info' },
      { address: 'critical@example.com', minSeverity: 'Critical' },
      { address: 'datadog@example.com', sources: ['datadog', 'request'] },
      { address: 'prometheus@example.com', sources: ['alertmanager'] },
    ];
    const { settle } = await start({ email: { ...smtp.settings, recipients: list } });
    await settle(reportOf());
    expect(smtp.mails.map((mail) => mail.recipients)).toEqual([
      ['all@example.com'],
      ['prometheus@example.com'],
    ]);
  });

  test('keeps text as text, in the headers too', async () => {
    const smtp = await startSmtp();
    const name = 'A\r\nBcc: other@example.com =?utf-8?q?=0D=0AB?= <b>';
    const text = '<img src=x onerror="go()"> &amp;\r\n.\r\nRCPT TO:<other@example.com>';
    const { settle } = await start({ email: { ...smtp.settings, recipients: recipients('ops') } }, [
      { ...fromPrometheus(), name },
    ]);
    await settle(reportOf({ text }));
    const [mail] = smtp.mails;
    expect(mail.recipients).toEqual(['ops@example.com']);
    expect(mail.headers.has('bcc')).toBe(false);
    expect(mail.subject).toBe('[warning] A Bcc: other@example.com = ?utf-8?q?=0D=0AB?= <b>: post/sorter');
    expect(mail.html).toContain('&lt;img src=x onerror=&quot;go()&quot;&gt; &amp;amp;');
    expect(mail.html).not.toMatch(/<img|<b>/);
    expect(mail.text).toContain('<img src=x onerror="go()"> &amp;\n.\nRCPT TO');
  });

  test('retries a busy mailbox, gives up on an unknown one, and repeats for nobody', async () => {
    const smtp = await startSmtp({ 'busy@example.com': [451], 'gone@example.com': [550] });
    const email = { ...smtp.settings, recipients: recipients('busy', 'gone', 'ops') };
    const { settle, logged } = await start({ email });
    await settle(reportOf());
    expect(smtp.mails.flatMap((mail) => mail.recipients)).toEqual(['ops@example.com', 'busy@example.com']);
    expect(logged).toMatchObject([
      { key: 'busy@example.com', outcome: 'retrying', incident: '1' },
      { key: 'gone@example.com', outcome: 'abandoned' },
    ]);
  });

  test('sends neither password nor report in the clear unless told to', async () => {
    const smtp = await startSmtp();
    const email = { ...smtp.settings, security: undefined, recipients: recipients('ops') };
    const { settle, logged } = await start({ email });
    await settle(reportOf());
    expect([smtp.logins, smtp.mails]).toEqual([[], []]);
    expect(logged.at(-1).msg).toContain('STARTTLS');
  });
});

describe('PagerDuty', () => {
  test('gets one note on the incident that it raised, and none on others', async () => {
    const pagerDuty = await startPagerDuty();
    const { settle, incidents } = await start({ pagerduty: pagerDuty.settings });
    await settle(reportOf());
    expect(pagerDuty.requests).toBe(0);
    await incidents.ingest([fromPagerDuty()]);
    await settle();
    await settle();
    expect(pagerDuty.notes).toEqual([
      { id: 'Q0PARCEL77', content: expect.stringContaining('out of memory') },
    ]);
  });

  test.each([
    [[429, 503], 3, 1],
    [[500, 500, 500, 500], 3, 0],
    [[404], 1, 0],
  ])('after answers %j has had %i requests and %i notes', async (faults, requests, notes) => {
    const pagerDuty = await startPagerDuty();
    pagerDuty.faults.push(...faults);
    const { settle } = await start({ pagerduty: pagerDuty.settings }, [fromPagerDuty()]);
    await settle(reportOf());
    await settle();
    expect([pagerDuty.requests, pagerDuty.notes.length]).toEqual([requests, notes]);
  });
});

describe('Grafana', () => {
  test('marks the incident and each change that was made, and ends the region at the resolution', async () => {
    const grafana = await startGrafana();
    const { settle, incidents, proposals } = await start({
      grafana: { ...grafana.settings, dashboardUid: 'post' },
    });
    await settle(reportOf({ text: 'Uses <b>2Gi</b>' }));
    const step = (title, state) => ({ title, state, target: SORTER });
    const steps = [step('Roll back post/sorter', 'done'), step('Scale post/sorter', 'failed')];
    proposals.push({ id: 'p1', cluster: 'default', steps, createdAt: 1.9e12, startedAt: 1.9e12 + 5 });
    await incidents.ingest([fromPrometheus({}, { status: 'resolved' })]);
    await settle();
    await settle();

    const { openedAt, closedAt } = await incidents.get('1');
    const tags = (type) => ['greenlight', type, 'cluster:default', 'namespace:post', 'name:sorter'];
    expect([...grafana.annotations.values()]).toMatchObject([
      {
        time: openedAt,
        timeEnd: closedAt,
        tags: tags('incident'),
        text: expect.stringContaining('&lt;b&gt;2Gi'),
      },
      { time: 1.9e12 + 5, tags: tags('change'), text: 'Roll back post/sorter', dashboardUID: 'post' },
    ]);
    expect(grafana.requests).toBe(3);
  });

  test('leaves a deleted annotation deleted', async () => {
    const grafana = await startGrafana();
    const { settle, logged } = await start({ grafana: grafana.settings });
    await settle(reportOf());
    grafana.annotations.clear();
    await settle(reportOf({ code: 'container.crash' }));
    expect([grafana.requests, grafana.annotations.size, logged]).toEqual([2, 0, []]);
  });
});

test('a destination that hangs delays no other', async () => {
  const [pagerDuty, grafana] = await Promise.all([startPagerDuty(), startGrafana()]);
  pagerDuty.faults.push('hang');
  const notify = { pagerduty: pagerDuty.settings, grafana: grafana.settings };
  const { notifier, save, logged } = await start(notify, [fromPagerDuty()]);
  await save(reportOf());
  await notifier.update('1');
  await expect.poll(() => [pagerDuty.requests, grafana.annotations.size]).toEqual([1, 1]);
  expect([pagerDuty.notes, logged]).toEqual([[], []]);
});
