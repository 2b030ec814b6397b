import { describe, expect, test } from 'vitest';
import { deployment, disruptionBudget } from '../../../src/sandbox/kubernetes/builders.ts';
import { connect } from './client.ts';

const DEPLOYMENTS = '/apis/apps/v1/namespaces/shop/deployments';
const WEB = `${DEPLOYMENTS}/web`;
const [JSON_PATCH, MERGE, STRATEGIC] = ['json', 'merge', 'strategic-merge'].map(
  (it) => `application/${it}-patch+json`,
);
const inContainer = (fields) => ({
  spec: { template: { spec: { containers: [{ name: 'web', ...fields }] } } },
});

async function withWeb(parts = {}) {
  const connection = await connect();
  const env = ['A', 'B'].map((name) => ({ name, value: 'old' }));
  connection.cluster.apply(deployment('shop/web', { replicas: 2, container: { env }, ...parts }));
  return { ...connection, web: () => connection.cluster.get('Deployment', 'shop/web') };
}

test('a strategic patch merges lists by key, and a merge patch replaces them', async () => {
  const { call, web } = await withWeb();
  const env = () => web().spec.template.spec.containers[0].env;
  await call(
    'PATCH',
    WEB,
    inContainer({
      env: [
        { name: 'C', value: 'new' },
        { name: 'A', $patch: 'delete' },
      ],
    }),
    STRATEGIC,
  );
  expect(env()).toEqual([
    { name: 'B', value: 'old' },
    { name: 'C', value: 'new' },
  ]);
  await call('PATCH', WEB, inContainer({ image: 'web:2' }), MERGE);
  expect(env()).toBeUndefined();
});

test.each([
  ['a patch sent as plain JSON', 415, { spec: { replicas: 3 } }, 'application/json'],
  ['an object sent as a JSON Patch', 400, { spec: { replicas: 3 } }, JSON_PATCH],
  [
    'a failed test',
    422,
    [
      { op: 'replace', path: '/spec/replicas', value: 3 },
      { op: 'test', path: '/metadata/uid', value: 'x' },
    ],
    JSON_PATCH,
  ],
  [
    'an old version in a JSON Patch',
    409,
    [{ op: 'replace', path: '/metadata/resourceVersion', value: '1' }],
    JSON_PATCH,
  ],
  ['an old version', 409, { metadata: { resourceVersion: '1' }, spec: { replicas: 3 } }, MERGE],
  ['another uid', 422, { metadata: { uid: 'x' } }, MERGE],
  ['negative replicas', 422, { spec: { replicas: -1 } }, MERGE],
  ['replicas as text', 400, { spec: { replicas: '3' } }, MERGE],
  ['a new selector', 422, { spec: { selector: { matchLabels: { app: null } } } }, MERGE],
  [
    'a request above the limit',
    422,
    inContainer({ resources: { requests: { memory: '1Gi' }, limits: { memory: '1G' } } }),
    STRATEGIC,
  ],
  ['a quantity that is none', 400, inContainer({ resources: { limits: { memory: '1GB' } } }), STRATEGIC],
  ['a container that is not there', 422, inContainer({ name: 'other' }), STRATEGIC],
])('%s gets %i and changes nothing', async (_, code, patch, type) => {
  const { cluster, call, web } = await withWeb();
  const before = web();
  expect(await call('PATCH', WEB, patch, type)).toMatchObject({ code, body: { kind: 'Status', code } });
  expect(web()).toBe(before);
  expect(cluster.writes()).toEqual([]);
});

test('a dry run shows the result and stores nothing', async () => {
  const { cluster, apps, web } = await withWeb();
  const body = [{ op: 'replace', path: '/spec/replicas', value: 5 }];
  const result = await apps.patchNamespacedDeployment({
    namespace: 'shop',
    name: 'web',
    body,
    dryRun: 'All',
  });
  expect([result.spec.replicas, web().spec.replicas, cluster.writes()]).toEqual([5, 2, []]);
});

test('the generation follows the spec, and the version follows any change', async () => {
  const { call, web } = await withWeb();
  const { resourceVersion } = web().metadata;
  await call('PATCH', WEB, { spec: { replicas: 2 }, status: { replicas: 9 } }, MERGE);
  expect(web().metadata.resourceVersion).toBe(resourceVersion);
  await call('PATCH', WEB, { metadata: { labels: { team: 'a' } } }, MERGE);
  expect(web().metadata.resourceVersion).not.toBe(resourceVersion);
  expect(web().metadata.generation).toBe(1);
  expect((await call('PATCH', `${WEB}/scale`, { spec: { replicas: 0 } }, MERGE)).body.spec).toEqual({});
  expect(web()).toMatchObject({ metadata: { generation: 2 }, spec: { replicas: 0 } });
});

test('creating checks the name, and deleting checks preconditions and takes the pods along', async () => {
  const { cluster, call, web } = await withWeb();
  expect((await call('POST', DEPLOYMENTS, deployment('shop/web'))).body.reason).toBe('AlreadyExists');
  expect((await call('POST', DEPLOYMENTS, deployment('shop/Not_Valid'))).code).toBe(422);
  expect((await call('DELETE', WEB, { preconditions: { uid: 'x' } })).code).toBe(409);
  expect((await call('DELETE', WEB, { preconditions: { uid: web().metadata.uid } })).code).toBe(200);
  expect(cluster.list('Pod')).toEqual([]);
});

test('a connection can be cut after the change is made', async () => {
  const { cluster, call, web } = await withWeb();
  cluster.after({ verb: 'patch' }, () => 'drop');
  await expect(call('PATCH', WEB, { spec: { replicas: 3 } }, MERGE)).rejects.toThrow();
  expect([web().spec.replicas, cluster.writes().length]).toEqual([3, 1]);
});

describe('an eviction', () => {
  test.each([
    ['web:1', { minAvailable: 1 }, {}, 201, true],
    ['web:1', { maxUnavailable: '50%' }, { dryRun: ['All'] }, 201, false],
    ['web:1', { minAvailable: 1 }, { preconditions: { uid: 'x' } }, 409, false],
    ['web:1', { minAvailable: 2 }, {}, 429, false],
    ['web:crash', { minAvailable: 1 }, {}, 429, false],
  ])('of %s under %j with %j gets %i', async (image, limit, deleteOptions, code, isGone) => {
    const { cluster, call } = await withWeb({ image });
    cluster.apply(disruptionBudget('shop/web', limit));
    const { name } = cluster.list('Pod')[0].metadata;
    const reply = await call('POST', `/api/v1/namespaces/shop/pods/${name}/eviction`, {
      metadata: { name },
      deleteOptions,
    });
    expect([reply.code, !cluster.get('Pod', `shop/${name}`)]).toEqual([code, isGone]);
  });
});
