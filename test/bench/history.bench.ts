import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { MOST_IN_ALL, saveMemo } from '../../src/history/store.ts';
import { createIncidents } from '../../src/incidents/store.ts';
import { alertOn } from '../incidents/support.ts';
import { startGreenlight } from '../support/app.ts';
import { CLI } from '../support/process.ts';
import { tempFolder } from '../support/redis.ts';
import { readable, waitForEphemeral, waitForHome, waitForMessage } from '../support/slack.ts';
import { whole } from './support.ts';

const INCIDENTS = 100_000;
const BATCH = 500;

async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

test('history stays quick after a storm of 100,000 incidents', async () => {
  const { slack, store, config } = await startGreenlight();
  const { admin } = slack.users;
  const incidents = createIncidents(store.redis, store.jobs, config);
  for (let from = 0; from < INCIDENTS; from += BATCH)
    await incidents.ingest(Array.from({ length: BATCH }, (_, n) => alertOn(`app${from + n}`)));
  await waitForMessage(slack, /Alert storm: 99,9\d\d alerts/);
  // A full index, as months of threads would leave it.
  for (let n = 0; n < MOST_IN_ALL; n++) {
    const { subject, openedAt } = await incidents.get(String(100 + n));
    const cause = {
      code: 'container.oom',
      summary: `${subject.name} was killed 4 times at its memory limit of 256Mi.`,
      object: { kind: 'Deployment', namespace: 'shop', name: `app${n % 50}` },
    };
    const memo = {
      id: String(100 + n),
      kind: 'alert',
      title: 'ReplicasMissing',
      alerts: ['ReplicasMissing'],
      verdicts: [],
      closedAt: openedAt,
    };
    await saveMemo(store.redis, { ...memo, subject, openedAt, cause }, config.incidents);
  }

  const command = (line, wanted) =>
    timed(() => slack.command(admin, line).then(() => waitForEphemeral(slack, admin, wanted)));
  const run = (...args) =>
    timed(() =>
      promisify(execFile)(process.execPath, [CLI, ...args], {
        cwd: tempFolder(),
        env: { REDIS_URL: store.url },
      }),
    );
  const inSlack = {
    'Home tab': await timed(() =>
      slack.openHome(admin).then(() => waitForHome(slack, admin, 'Open incidents')),
    ),
    '/triage status': await command('/triage status', 'Service health'),
    '/triage history TEXT': await command('/triage history memory limit', 'incidents matching'),
  };
  const inTerminal = {
    'greenlight incidents': await run('incidents'),
    'greenlight report of the storm': await run('report', String(config.storms.threads.burst + 2)),
  };
  const wholeScan = await run('incidents', '--service', 'absent');
  const all = { ...inSlack, ...inTerminal, 'greenlight incidents, reading all': wholeScan };
  console.log(
    Object.entries(all)
      .map(([name, ms]) => `${name}: ${whole(ms)} ms`)
      .join('\n'),
  );

  // The five threads that opened before the storm are not buried under it.
  expect(readable(slack.home(admin))).toMatch(/Alert storm[^]*shop\/app0:/);
  expect(Math.max(...Object.values(inSlack))).toBeLessThanOrEqual(1000);
  expect(Math.max(...Object.values(inTerminal))).toBeLessThanOrEqual(3000);
  expect(wholeScan).toBeLessThanOrEqual(15_000);
});
