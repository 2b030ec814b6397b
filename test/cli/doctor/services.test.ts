import { expect, test } from 'vitest';
import { checkDestinations } from '../../../src/cli/doctor/destinations.ts';
import { checkServices } from '../../../src/cli/doctor/services.ts';
import { checkSettings } from '../../../src/cli/doctor/settings.ts';
import { parseConfig } from '../../../src/config/config.ts';
import { connectClusters } from '../../../src/evidence/cluster.ts';
import { startGrafana, startLokiPush, startPagerDuty, startSmtp, VARIABLES } from '../../notify/stand-ins.ts';
import { tempFolder } from '../../support/redis.ts';
import { startLoki, startPrometheus } from '../../support/telemetry.ts';
import { problemsIn } from './results.ts';

async function check(file) {
  const config = parseConfig(file, { TOKEN: 'right' });
  return problemsIn(await checkServices(config, connectClusters(config).get('default'), (name) => name));
}

test('Prometheus: each way to be wrong has its own fix', async () => {
  const server = await startPrometheus({ prefix: '/prometheus', authorization: 'Bearer right' });
  const prometheus = { url: server.url, tokenEnv: 'TOKEN' };
  const problemWith = async (change) => (await check({ prometheus: { ...prometheus, ...change } })).join();
  expect(await problemWith({})).toMatch(/^warn .*scrape the kubelets/);
  server.add('container_memory_working_set_bytes', { namespace: 'shop' }, () => 1);
  expect(await problemWith({})).toBe('');
  expect(await problemWith({ namespaceLabel: 'ns' })).toMatch(/^warn .*namespaceLabel/);
  expect(await problemWith({ tokenEnv: undefined })).toMatch(/^fail .*401.*=> check tokenEnv/);
  expect(await problemWith({ url: new URL(server.url).origin })).toMatch(/^fail .*404.*path prefix/);
  server.fail(502);
  expect(await problemWith({})).toMatch(/^fail .*the service is failing/);
  server.fail('hang');
  expect(await problemWith({ timeout: '20ms' })).toMatch(/^fail .*timed out.*can be reached/);
});

test('Loki needs a label that holds the namespace', async () => {
  const server = await startLoki();
  expect(await check({ loki: { url: server.url } })).toEqual([
    expect.stringMatching(/^warn .*no recent logs/),
  ]);
  server.add({ ns: 'shop', pod: 'a' }, Date.now() - 1000, 'hello');
  expect(await check({ loki: { url: server.url } })).toEqual([
    expect.stringMatching(/^fail .*one of ns and pod$/),
  ]);
  expect(await check({ loki: { url: server.url, labels: { namespace: 'ns' } } })).toEqual([]);
});

test('Alertmanager is needed only for silences', async () => {
  expect(await check({})).toEqual([]);
  expect(await check({ allow: [{ actions: ['silence'] }] })).toEqual([
    expect.stringContaining('ALERTMANAGER_URL'),
  ]);
});

test('tries the credential of each destination, and sends nothing', async () => {
  const [smtp, pagerDuty, grafana, loki] = await Promise.all([
    startSmtp(),
    startPagerDuty(),
    startGrafana(),
    startLokiPush(),
  ]);
  const email = { ...smtp.settings, recipients: [{ address: 'ops@example.com' }] };
  const notify = { email, pagerduty: pagerDuty.settings, grafana: grafana.settings };
  const statuses = async (variables, tenant) => {
    const config = parseConfig({ notify, logs: { loki: { ...loki.settings, tenant } } }, variables);
    return (await checkDestinations(config)).map(({ status }) => status);
  };
  expect(await statuses(VARIABLES, 'ops')).toEqual(['ok', 'ok', 'ok', 'ok']);
  const wrong = Object.fromEntries(Object.keys(VARIABLES).map((name) => [name, 'wrong']));
  expect(await statuses(wrong, 'other')).toEqual(['fail', 'fail', 'fail', 'fail']);
  expect([smtp.mails, pagerDuty.notes, [...grafana.annotations], loki.lines].flat()).toEqual([]);
});

test.each([
  [{}, 'short', /^warn Webhooks: WEBHOOK_TOKEN is short/],
  [{ allow: [{ actions: ['scale'] }] }, undefined, /^fail Rules: .*nobody may approve/],
  [{ allow: [{ actions: ['rolback'] }] }, undefined, /^fail Rules: .*did you mean rollback/],
  [
    { commands: [{ name: 'flush', description: 'Flush', path: '/no/such' }] },
    undefined,
    /^fail Command flush/,
  ],
  [{ runbooks: ['no-such-folder'] }, undefined, /^fail Runbooks: .*no-such-folder/],
])(
  'finds what is wrong with the settings %j',
  async (file, WEBHOOK_TOKEN = 'long-enough-to-be-safe', problem) => {
    const results = await checkSettings(parseConfig(file, { WEBHOOK_TOKEN }), tempFolder());
    expect(problemsIn(results)).toEqual([expect.stringMatching(problem)]);
  },
);
