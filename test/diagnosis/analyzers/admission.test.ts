import { describe, expect, test } from 'vitest';
import { deployment, given, job, MINUTE, object, service, statefulSet, verdicts } from '../support.ts';

const quota = (resource, hard, used) =>
  object('v1', 'ResourceQuota', 'shop/budget', {
    status: { hard: { [resource]: hard }, used: { [resource]: used } },
  });
const account = (name) => object('v1', 'ServiceAccount', `shop/${name}`);
const parts = {
  pod: { serviceAccountName: 'robot' },
  container: { resources: { requests: { cpu: '500m', memory: '1Gi' } } },
};
const api = deployment('shop/api', parts);
const NO_ACCOUNT = 'error looking up service account shop/robot: serviceaccount "robot" not found';

function refuse(cluster, reason, { kind = 'ReplicaSet', ago = 0 } = {}) {
  cluster.warn(
    cluster.list(kind)[0],
    'FailedCreate',
    `Error creating: pods "api-x" is forbidden: ${reason}`,
    { ago },
  );
}
function losePods(cluster) {
  cluster.setControllers(false);
  for (const { metadata } of cluster.list('Pod')) cluster.delete('Pod', `shop/${metadata.name}`);
}

test('admission.service-account needs both the missing pods and the missing account', async () => {
  const cluster = await given([api, account('default')]);
  refuse(cluster, NO_ACCOUNT);
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  losePods(cluster);
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['admission.service-account Deployment/api high']);
  expect(report.causes[0].nextSteps[0]).toContain('kubectl -n shop create serviceaccount robot');

  cluster.apply(account('robot'));
  expect(verdicts(await cluster.diagnose())).toEqual([]);
});

test.each([
  [
    'ReplicaSet',
    api,
    'violates PodSecurity "restricted:latest": runAsNonRoot != true',
    'restricted:latest Pod Security',
  ],
  [
    'StatefulSet',
    statefulSet('shop/api'),
    'admission webhook "images.example" denied the request: unsigned',
    'webhook images.example',
  ],
  [
    'Job',
    job('shop/api', { image: 'api:hang' }),
    'maximum cpu usage per Container is 1, but limit is 2',
    'cpu requests and limits',
  ],
])('admission.denied quotes what a %s was told', async (kind, workload, reason, step) => {
  const cluster = await given([workload, account('robot')]);
  refuse(cluster, reason, { kind });
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  losePods(cluster);
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual([`admission.denied ${workload.kind}/api high`]);
  expect(report.causes[0].summary).toBe(`The API server refuses the pods of api: ${reason}.`);
  expect(report.causes[0].nextSteps[0]).toContain(step);
});

describe.each([
  ['cpu', 'requests.cpu', '500m', '4', '3800m', 'to at least 4.3'],
  ['memory', 'requests.memory', '1Gi', '8Gi', '7680Mi', 'to at least 8.5Gi'],
  ['pods', 'pods', '1', '12', '12', 'to at least 13'],
])('quota.%s', (code, resource, asked, hard, used, step) => {
  test('is no fault while every pod exists; then it is worked out, and made sure by the refusal', async () => {
    const cluster = await given([api, account('robot'), quota(resource, hard, used)]);
    expect(verdicts(await cluster.diagnose())).toEqual([]);

    losePods(cluster);
    expect(verdicts(await cluster.diagnose())).toEqual([`quota.${code} ResourceQuota/budget medium`]);

    refuse(cluster, NO_ACCOUNT);
    refuse(
      cluster,
      `exceeded quota: budget, requested: ${resource}=${asked}, used: ${resource}=${used}, limited: ${resource}=${hard}`,
      { ago: MINUTE },
    );
    const report = await cluster.diagnose('shop/api');
    expect(verdicts(report)).toEqual([`quota.${code} ResourceQuota/budget high`]);
    expect(report.causes[0].nextSteps[0]).toContain(step);

    cluster.apply(quota(resource, '1000Gi', used));
    expect(verdicts(await cluster.diagnose())).toEqual([`quota.${code} ResourceQuota/budget low`]);
  });
});

test('one quota that stops two workloads is one cause', async () => {
  const cluster = await given([deployment('shop/api'), deployment('shop/web'), quota('pods', '0', '0')]);
  losePods(cluster);
  const { causes } = await cluster.diagnose();
  expect(causes.map(({ code, affected }) => [code, affected.map(({ name }) => name)])).toEqual([
    ['quota.pods', ['api', 'web']],
  ]);
});

test('quota.services explains an address that leads nowhere, but a full quota alone is no fault', async () => {
  const web = deployment('shop/web', { container: { env: [{ name: 'API_URL', value: 'http://api:8080' }] } });
  const cluster = await given([
    web,
    service('shop/web'),
    deployment('shop/api'),
    service('shop/api'),
    quota('services', '2', '2'),
  ]);
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  cluster.delete('Service', 'shop/api');
  cluster.log('shop/web', Array(5).fill('ERROR dial tcp: lookup api on 10.96.0.10:53: no such host'));
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['quota.services ResourceQuota/budget high']);
  expect(report.causes[0].summary).toContain('no Service for api');
});
