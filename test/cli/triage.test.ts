import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { registerTriage } from '../../src/cli/triage.ts';
import {
  datadogEvent,
  grafanaNotification,
  notification,
  pagerDutyEvent,
  promAlert,
} from '../alerts/payloads.ts';
import { deployment, given } from '../diagnosis/support.ts';
import { runCommand } from '../support/command.ts';
import { startModel, verdict } from '../support/openai.ts';
import { tempFolder } from '../support/redis.ts';

const broken = (options = {}) =>
  given([deployment('shop/api', { image: 'api:oom' }), deployment('shop/web')], options);
const about = (name, rest = {}) =>
  promAlert({ namespace: 'shop', deployment: name }, { fingerprint: name, ...rest });

function saved(content) {
  const file = join(tempFolder(), 'saved.json');
  writeFileSync(file, JSON.stringify(content));
  return file;
}

async function triage(env, ...args) {
  const { out, notes } = await runCommand(registerTriage, env, ['triage', ...args]);
  return { out: out.trimEnd(), notes: notes.trimEnd() };
}

test('prints the cause, its evidence and what to do, and changes nothing', async () => {
  const cluster = await broken();
  const { out } = await triage({ KUBECONFIG: cluster.kubeconfig }, 'shop');
  expect(out).toMatch(
    /Likely cause \(high confidence\)\n {2}api is OOM-killed[^]*Evidence\n[^]*Next steps\n {2}1\. /,
  );
  expect(cluster.requests.filter(({ verb }) => verb !== 'list' && verb !== 'get')).toEqual([]);
});

test.each([
  ['Alertmanager', notification(about('api'))],
  ['Grafana', grafanaNotification(about('api'))],
  ['Datadog', datadogEvent('[Triggered on {kube_namespace:shop,kube_deployment:api}] Restarts')],
  ['PagerDuty', pagerDutyEvent('incident.triggered', { title: 'Restarts namespace=shop deployment=api' })],
])('reads a saved alert of %s', async (_, payload) => {
  const { out } = await triage(
    { KUBECONFIG: (await broken()).kubeconfig },
    '--alert',
    saved(payload),
    '--json',
  );
  expect(JSON.parse(out)).toMatchObject({
    version: 1,
    subject: { name: 'api' },
    causes: [{ code: 'container.oom' }],
  });
});

test('prints one line for each incident, and says what it skipped', async () => {
  const file = saved(
    notification(
      about('api'),
      about('api', { fingerprint: 'twin' }),
      about('web'),
      about('old', { status: 'resolved' }),
    ),
  );
  const { out, notes } = await triage({ KUBECONFIG: (await broken()).kubeconfig }, '--alert', file, '--json');
  expect(out.split('\n').map((line) => JSON.parse(line).subject.name)).toEqual(['api', 'web']);
  expect(notes).toMatch(/^skipped: .* has resolved$/);
});

test('a log cannot control the terminal', async () => {
  const log = ['FATAL \u001b]0;title\u0007\u001b[2J\u009b31m bad\u202e\b input'];
  const { kubeconfig } = await given([deployment('shop/api')], { fate: () => ({ state: 'crash', log }) });
  for (const flags of [[], ['--json']]) {
    const { out } = await triage({ KUBECONFIG: kubeconfig }, 'shop', ...flags);
    expect(out).toContain('input');
    expect(out.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

test('with several clusters, reads the one that is named and guesses none', async () => {
  const [east, west] = await Promise.all([
    broken({ name: 'east' }),
    given([deployment('shop/api')], { name: 'west' }),
  ]);
  const env = { KUBECONFIG: [east.kubeconfig, west.kubeconfig].join(delimiter) };
  const config = ['--config', saved({ clusters: ['east', 'west'].map((name) => ({ name, context: name })) })];
  await expect(triage(env, 'shop', ...config)).rejects.toThrow(
    'say which cluster with --cluster; the config has east and west',
  );
  expect((await triage(env, 'shop', '--cluster', 'west', ...config)).out).toMatch(
    /^west · shop\n\nNo cause found/,
  );
  expect(east.requests).toEqual([]);
});

test("adds the model's view when one is configured, unless told not to", async () => {
  const [cluster, model] = await Promise.all([broken(), startModel()]);
  model.script(verdict());
  const env = { KUBECONFIG: cluster.kubeconfig, ...model.env };
  expect(new URL(env.OPENAI_BASE_URL).hostname).toBe('127.0.0.1');
  expect((await triage(env, 'shop', '--no-model')).out).not.toContain('Model');
  expect(model.requests).toEqual([]);
  expect((await triage(env, 'shop')).out).toMatch(/\nModel\n[^]*Urgency/);
});

test.each([
  [[], 'give one of NAMESPACE[/WORKLOAD], --alert FILE and --node NAME'],
  [['shop/../secrets'], '"shop/../secrets" is not NAMESPACE or NAMESPACE/WORKLOAD'],
  [['shop/apo'], 'namespace shop has no workload named apo; did you mean api?'],
  [['--node', 'node-9'], 'there is no node node-9'],
  [['shop', '--cluster', 'north'], 'there is no cluster "north"'],
])('fails with one line for %j', async (args, message) => {
  await expect(triage({ KUBECONFIG: (await broken()).kubeconfig }, ...args)).rejects.toThrow(message);
});

test('fails rather than report health when nothing could be read', async () => {
  const KUBECONFIG = join(tempFolder(), 'absent');
  await expect(triage({ KUBECONFIG }, 'shop')).rejects.toThrow(
    `nothing could be read: there is no kubeconfig at ${KUBECONFIG}`,
  );
});
