import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { breakByRollout, startGreenlight } from '../support/app.ts';
import { startModel } from '../support/openai.ts';
import { CLI } from '../support/process.ts';
import { tempFolder } from '../support/redis.ts';
import { readable, waitForEphemeral, waitForMessage, waitForModal } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

const settings = { incidents: { reopenWithin: '0s' }, gate: { cooldown: '0s' } };

/** Helpers for a story of incidents that follow one another on shop/checkout. */
function storyOf({ slack, cluster, send, redis }) {
  let alert;
  const inThread = (root, pattern) =>
    waitForMessage(slack, (message) => message.thread_ts === root.ts && pattern.test(readable(message)));

  async function breakIt(extra) {
    const before = slack.roots().length;
    if (alert)
      cluster.edit(
        'Deployment',
        'shop/checkout',
        ({ spec }) => void (spec.template.spec.containers[0].image = `checkout-${before}:crash`),
      );
    else breakByRollout(cluster);
    alert = firing('shop/checkout', { startsAt: new Date().toISOString(), ...extra });
    await send(alert);
    await expect.poll(() => slack.roots().length).toBe(before + 1);
    return slack.roots().at(-1);
  }

  async function rollBack(root) {
    await slack.click(slack.users.approver, await inThread(root, /\[Approve\]/), 'Approve');
    await expect.poll(() => cluster.get('Deployment', 'shop/checkout').status.availableReplicas).toBe(2);
    await send(resolved(alert));
    await expect.poll(() => redis.get(`gl:history:memo:${slack.roots().length}`)).toContain('"fix"');
    return inThread(root, /Summary[^]*then recovered/);
  }

  return { inThread, breakIt, rollBack };
}

function terminal(env) {
  const cwd = tempFolder();
  const run = (...args) =>
    new Promise((resolve) =>
      execFile(process.execPath, [CLI, ...args], { cwd, env }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      ),
    );
  return { cwd, run };
}

test('a recurrence names the last fix, until someone marks the diagnosis wrong', async () => {
  const model = await startModel();
  const greenlight = await startGreenlight({ env: model.env, settings });
  const { slack, redis } = greenlight;
  const { responder, outsider } = slack.users;
  const { inThread, breakIt, rollBack } = storyOf(greenlight);

  const first = await breakIt();
  const diagnosis = await inThread(first, /AI triage by/);
  await slack.click(responder, diagnosis, 'Right');
  await inThread(first, /Confirmed by/);
  expect(readable(await rollBack(first))).toMatch(
    /over after[^]*Cause:[^]*Roll back shop\/checkout[^]*approved by @On-call approver/,
  );

  const second = await breakIt();
  await inThread(second, /AI triage by/);
  expect(model.requests.at(-1).messages[1].content).toMatch(
    /Similar past incident:.*Recovered after: Roll back.*Confirmed cause/,
  );
  await rollBack(second);

  const third = await breakIt();
  const known = await inThread(third, /Seen 3 times\*; last fixed by a rollback[^]*AI triage by/);
  for (const root of [first, second])
    expect(JSON.stringify(known.blocks)).toContain(`p${root.ts.replace('.', '')}`);

  await slack.click(outsider, diagnosis, 'Wrong');
  await waitForEphemeral(slack, outsider, 'Only members of this workspace');
  await slack.click(responder, diagnosis, 'Wrong', '1 made.up');
  await waitForEphemeral(slack, responder, 'has been replaced');

  await slack.click(responder, diagnosis, 'Wrong');
  await waitForModal(slack, responder, 'What was the real cause?');
  await inThread(first, /Marked wrong/);
  await slack.submit(responder, { correction: 'A flag was off <!channel> token=abcdef0123456789abcdef' });
  const disputed = await inThread(third, /was marked wrong.*A flag was off/);
  expect(readable(disputed)).not.toMatch(/Seen|last fixed|abcdef0123/);
  expect(slack.pings()).not.toContain('channel');

  await slack.mention(responder, 'seen this before?', third.ts);
  await inThread(third, /The test model answers/);
  expect(model.requests.at(-1).messages[1].content).toMatch(/Similar past incident:.*WRONG.*A flag was off/);

  const keys = [...(await redis.keys('gl:history:*')), ...(await redis.keys('gl:slack:event:*'))];
  expect(keys.length).toBeGreaterThan(5);
  for (const key of keys) expect(await redis.pttl(key), key).toBeGreaterThan(0);
});

test('a resolved incident becomes a postmortem, a line of history and a runbook', async () => {
  const model = await startModel();
  const greenlight = await startGreenlight({ env: model.env, settings });
  const { slack, store } = greenlight;
  const { responder } = slack.users;
  const { inThread, breakIt, rollBack } = storyOf(greenlight);

  await slack.command(responder, '/triage postmortem');
  await waitForEphemeral(slack, responder, 'No incident has resolved');
  const root = await breakIt({ annotations: { summary: '![x](http://127.0.0.1/x) <img src=x>' } });
  await inThread(root, /AI triage by/);
  await rollBack(root);

  model.script({ content: '# Title\n\nA [rollout](http://127.0.0.1/y) broke it.' });
  await slack.command(responder, '/triage postmortem');
  await expect.poll(() => slack.files().map(({ name }) => name)).toContain('postmortem-1.md');
  const markdown = slack.files().at(-1).bytes.toString();
  expect(markdown.match(/^#+ \w+/gm)).toEqual([
    '# Postmortem',
    '## Summary',
    '## Impact',
    '## Cause',
    '## Actions',
    '## Timeline',
    '## Evidence',
  ]);
  expect(markdown).toMatch(
    /Time to diagnose: \d[^]*Time to recover: \d[^]*\| Roll back shop\/checkout.*On-call approver \(U0APPROVER\).*recovered/,
  );
  expect(markdown).not.toMatch(/(?<!\\)(\[x|\[rollout|<img)/);

  await slack.command(responder, '/triage history rollback checkout');
  await waitForEphemeral(slack, responder, /1 incident matching[^]*shop\/checkout[^]*fixed by a rollback/);
  await slack.command(responder, '/triage history ledger');
  await waitForEphemeral(slack, responder, 'No incidents matching');

  const { cwd, run } = terminal({ REDIS_URL: store.url, ...slack.env, ...model.env });
  const [report, missing, listed, none] = await Promise.all([
    run('report', '1', '--no-model'),
    run('report', '99'),
    run('incidents', '--service', 'checkout', '--state', 'resolved', '--since', '1h', '--json'),
    run('incidents', '--severity', 'urgent'),
  ]);
  expect(report.stdout).toBe(markdown.replace(/## Summary[^]*?(?=## Impact)/, ''));
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('there is no incident 99') });
  expect(JSON.parse(listed.stdout)).toMatchObject({
    id: '1',
    subject: { name: 'checkout' },
    fix: { actions: ['rollback'] },
  });
  expect(none).toMatchObject({ code: 1, stderr: expect.stringContaining('Use critical, warning, info') });

  const file = join(cwd, 'runbooks/replicas.md');
  expect((await run('runbooks', 'draft', 'replicasmissing', '--output', file)).stderr).toContain(
    'A new runbook, from 1 incident',
  );
  const drafted = readFileSync(file, 'utf8');
  expect(drafted).toMatch(
    /- ReplicasMissing[^]*The test model writes[^]*Recovered after `rollback`[^]*logs POD/,
  );

  writeFileSync(file, `${drafted}\n## Ours\n\nCall the shop team.\n`);
  const [revised, checked, misspelt] = await Promise.all([
    run('runbooks', 'draft', 'ReplicasMissing'),
    run('runbooks', 'check'),
    run('runbooks', 'draft', 'ReplicaMissing'),
  ]);
  expect(revised).toMatchObject({
    stdout: readFileSync(file, 'utf8'),
    stderr: expect.stringContaining('A revision of'),
  });
  expect(checked).toMatchObject({ code: 0, stdout: 'No mistakes in 1 runbook.\n' });
  expect(misspelt).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('did you mean ReplicasMissing?'),
  });
});
