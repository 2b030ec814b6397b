import { expect, test } from 'vitest';
import { deployment, given, verdicts } from '../diagnosis/support.ts';

const OOM = ['container.oom Deployment/api high'];
const broken = () => given([deployment('shop/api', { image: 'api:oom' })]);
const reasons = ({ gaps }) => gaps.map(({ source, reason }) => `${source}: ${reason}`);

test('a healthy read has no gaps, though Istio and the Gateway API are not installed', async () => {
  expect(reasons(await (await broken()).diagnose())).toEqual([]);
});

test('what RBAC forbids is named as the missing permission, and the rest is still used', async () => {
  const cluster = await broken();
  for (const match of [
    { resource: 'events' },
    { resource: 'replicasets' },
    { resource: 'nodes' },
    { subresource: 'log' },
  ])
    cluster.forbid(match);
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(OOM);
  expect(reasons(report)).toEqual([
    'kubernetes: missing permission: list events, replicasets.apps in namespace shop',
    'kubernetes: missing permission: list nodes in the cluster',
    'kubernetes: missing permission: get pods/log in namespace shop',
  ]);
});

test('pods that cannot be read are not taken for pods that are missing', async () => {
  const cluster = await given([deployment('shop/api', { pod: { serviceAccountName: 'robot' } })]);
  cluster.fail({ resource: 'pods' });
  const report = await cluster.diagnose('shop/api');
  expect(verdicts(report)).toEqual([]);
  expect(reasons(report)).toEqual([
    expect.stringContaining('could not list pods in namespace shop: etcdserver'),
  ]);
});

test('sources that never answer or are not there are cut off, and the diagnosis still comes', async () => {
  const [cluster, gone] = await Promise.all([broken(), given()]);
  cluster.hang({ resource: 'events' });
  cluster.hang({ subresource: 'log' });
  await gone.stop();
  const report = await cluster.diagnose('shop/api', {
    settings: { prometheus: { url: gone.url }, loki: { url: gone.url } },
  });
  expect(verdicts(report)).toEqual(OOM);
  expect(reasons(report)).toEqual(
    expect.arrayContaining([
      'kubernetes: listing Event timed out after 5 s',
      expect.stringMatching(/^kubernetes: pod logs: timed out/),
      expect.stringMatching(/^prometheus: .*ECONNREFUSED/),
      expect.stringMatching(/^loki: .*ECONNREFUSED/),
    ]),
  );
});

test('a namespace that the config excludes is never asked for', async () => {
  const cluster = await broken();
  const report = await cluster.diagnose('shop', { settings: { namespaces: ['other'] } });
  expect(reasons(report)).toEqual(['kubernetes: the config does not allow reading namespace shop']);
  expect(cluster.requests.filter(({ namespace }) => namespace === 'shop')).toEqual([]);
});

test.each([
  ['shop/apii', 'namespace shop has no workload named apii; did you mean api?'],
  ['shopp', 'there is no namespace shopp; did you mean shop?'],
])('%s does not exist, and the report says so', async (about, reason) => {
  expect(reasons(await (await broken()).diagnose(about))).toEqual([`kubernetes: ${reason}`]);
});

test('an alert with no cause says that there were no metrics to look at', async () => {
  const cluster = await given([deployment('shop/api')]);
  expect(reasons(await cluster.diagnose())).toEqual([expect.stringMatching(/^prometheus: not configured/)]);
  expect(reasons(await cluster.diagnose('shop', { alerts: [] }))).toEqual([]);
});
