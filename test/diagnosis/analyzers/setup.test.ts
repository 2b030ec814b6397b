import { describe, expect, test } from 'vitest';
import { deployment, given, object, verdicts } from '../support.ts';

const settings = object('v1', 'ConfigMap', 'shop/settings', { data: { MODE: 'live' } });
const uses = {
  container: {
    env: [{ name: 'DB_PASS', valueFrom: { secretKeyRef: { name: 'db-login', key: 'pass' } } }],
    envFrom: [{ configMapRef: { name: 'settings' } }],
    volumeMounts: [{ name: 'data', mountPath: '/var/lib/api' }],
  },
  pod: {
    securityContext: { runAsUser: 1001 },
    volumes: [
      { name: 'certs', secret: { secretName: 'tls' } },
      { name: 'rules', projected: { sources: [{ configMap: { name: 'rules' } }] } },
      { name: 'data', persistentVolumeClaim: { claimName: 'api-data' } },
    ],
  },
};

function hold(cluster, reason, message?) {
  cluster.setContainer('shop/api', { ready: false, state: { waiting: { reason, message } } });
  cluster.editPod('shop/api', ({ status }) => (status.phase = 'Pending'));
}

const crashing = (log, parts = uses) =>
  given([settings, deployment('shop/api', parts)], { fate: () => ({ state: 'crash', log }) });

test.each([
  [
    'config.secret-missing',
    'Failed',
    'Error: secret "db-login" not found',
    'Secret db-login does not exist, and its variable DB_PASS',
  ],
  [
    'config.secret-missing',
    'Failed',
    "Error: couldn't find key pass in Secret shop/db-login",
    'Secret db-login has no key pass',
  ],
  [
    'config.secret-missing',
    'FailedMount',
    'MountVolume.SetUp failed for volume "certs" : secret "tls" not found',
    'its volume certs',
  ],
  [
    'config.configmap-missing',
    'FailedMount',
    'MountVolume.SetUp failed for volume "rules" : configmap "rules" not found',
    'ConfigMap rules does not exist',
  ],
  [
    'admission.denied',
    'Failed',
    'Error: container has runAsNonRoot and image will run as root',
    'must not run as root',
  ],
  [
    'volume.mount',
    'FailedAttachVolume',
    'Multi-Attach error for volume "pv-1" Volume is already used by pod(s) api-old',
    'already used by pod(s) api-old',
  ],
  [
    'volume.permission',
    'FailedMount',
    'MountVolume.SetUp failed for volume "pv-1" : mount.nfs: access denied by server',
    'access denied by server',
  ],
])('%s holds a pod back, and is history once it runs: %s %s', async (code, reason, message, why) => {
  const cluster = await given([settings, deployment('shop/api', uses)]);
  cluster.warn('shop/api', reason, message);
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  hold(cluster, reason === 'Failed' ? 'CreateContainerConfigError' : 'ContainerCreating');
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual([`${code} Deployment/api high`]);
  expect(report.causes[0].summary).toContain(why);
});

test('with no message, a missing ConfigMap is seen and a missing Secret is inferred', async () => {
  const cluster = await given([settings, deployment('shop/api', uses)]);
  hold(cluster, 'CreateContainerConfigError');
  expect(verdicts(await cluster.diagnose())).toEqual(['config.secret-missing Deployment/api medium']);
  cluster.delete('ConfigMap', 'shop/settings');
  expect(verdicts(await cluster.diagnose())).toEqual(['config.configmap-missing Deployment/api high']);
  expect(cluster.requests.filter(({ resource }) => resource === 'secrets')).toEqual([]);
});

test("the kubelet's slow cache is no cause", async () => {
  const cluster = await given([settings, deployment('shop/api', uses)]);
  hold(cluster, 'ContainerCreating');
  cluster.warn(
    'shop/api',
    'FailedMount',
    'MountVolume.SetUp failed for volume "certs" : failed to sync secret cache: timed out waiting for the condition',
  );
  expect(verdicts(await cluster.diagnose())).toEqual([]);
});

describe('from the log of a crash', () => {
  test.each([
    [
      'volume.permission',
      'FATAL open /var/lib/api/wal/1: permission denied',
      'Make /var/lib/api accessible to user 1001',
    ],
    ['volume.permission', "FATAL can't open state.db: Permission denied", 'set securityContext.fsGroup'],
    ['volume.full', 'FATAL write /var/lib/api/wal/1: no space left on device', 'Enlarge the claim api-data'],
  ])('%s: %s', async (code, line, step) => {
    const report = await (await crashing([line])).diagnose();
    expect(verdicts(report)).toEqual([`${code} Deployment/api high`]);
    expect(report.causes[0].nextSteps[0]).toContain(step);
  });

  test.each([
    'FATAL listen tcp :80: bind: permission denied',
    'FATAL open /etc/shadow: permission denied',
    'FATAL mbind: Operation not permitted',
    'FATAL inotify_add_watch /var/lib/api: no space left on device',
  ])('no volume is blamed for %s', async (line) => {
    expect((await (await crashing([line])).diagnose()).causes.map(({ code }) => code)).toEqual([
      'container.crash',
    ]);
  });

  test('an optional Secret that the program turns out to need', async () => {
    const parts = { container: { envFrom: [{ secretRef: { name: 'keys', optional: true } }] } };
    const report = await (
      await crashing(['FATAL environment variable SIGNING_KEY is not set'], parts)
    ).diagnose();
    expect(verdicts(report)).toEqual(['config.secret-missing Deployment/api medium']);
    expect(report.causes[0].summary).toContain('optional Secret keys');
  });
});
