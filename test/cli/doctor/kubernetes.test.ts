import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { checkKubernetes } from '../../../src/cli/doctor/kubernetes.ts';
import { parseConfig } from '../../../src/config/config.ts';
import { connectClusters } from '../../../src/evidence/cluster.ts';
import { catalogueOf } from '../../../src/remediation/actions/catalogue.ts';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../../support/cluster.ts';
import { grantsOf, permissionOf } from '../../support/manifests.ts';
import { problemsIn } from './results.ts';

async function start() {
  const cluster = await startCluster();
  for (const path of ['shop/checkout', 'team-a/api', 'team-b/api']) cluster.apply(deployment(path));
  const allowSecrets = cluster.forbid({ resource: 'secrets' });
  async function check(file = {}) {
    const config = parseConfig(file, { KUBECONFIG: cluster.kubeconfig });
    const [first] = connectClusters(config).values();
    return problemsIn(await checkKubernetes(config, first, (name) => name));
  }
  return { cluster, check, allowSecrets };
}

const roleIn = (folder) => {
  const text = readFileSync(new URL(`../../../deploy/${folder}/rbac.yaml`, import.meta.url), 'utf8');
  return grantsOf(parseAllDocuments(text).map((document) => document.toJS()));
};
const allowing = (actions, rest = {}) => ({ allow: [{ actions, namespaces: ['shop'], ...rest }] });

test('the shipped roles satisfy every action, in the namespaces where they are applied', async () => {
  const { cluster, check } = await start();
  const [everywhere, inShop] = [[...roleIn('base'), ...roleIn('node-actions')], roleIn('write-access')];
  cluster.forbid(({ verb, group, resource, subresource, namespace }) => {
    const asked = permissionOf({ verb, group, resource: [resource, subresource].filter(Boolean).join('/') });
    const isGranted = everywhere.includes(asked) || (namespace === 'shop' && inShop.includes(asked));
    return !isGranted && resource !== 'selfsubjectaccessreviews';
  });
  const onNodes = ['cordon', 'uncordon', 'drain'];
  const others = catalogueOf(parseConfig({}, {})).flatMap(({ name }) => (onNodes.includes(name) ? [] : name));
  expect(await check({ allow: [{ actions: onNodes }, { actions: others, namespaces: ['shop'] }] })).toEqual(
    [],
  );

  expect(await check(allowing(['scale'], { namespaces: ['shop', 'team-*'] }))).toEqual([
    expect.stringMatching(
      /^fail allow\[0]: scale needs to patch deployments.apps\/scale .* in team-a and team-b => apply deploy\/write-access/,
    ),
  ]);
  expect(await check(allowing(['restart'], { namespaces: undefined }))).toEqual([
    expect.stringMatching(/^fail .* cluster-wide => list the rule's `namespaces`/),
  ]);
  const job = { image: 'tools:1', serviceAccount: 'flusher', namespace: 'team-a' };
  const commands = [{ name: 'flush', description: 'Flush', path: '/flush', job }];
  expect(await check({ commands, ...allowing(['flush']) })).toEqual([
    expect.stringContaining('flush needs to create jobs.batch in team-a => apply deploy/command-jobs'),
  ]);
  expect(cluster.writes()).toEqual([]);
});

test('RBAC that is narrowed to one kind is a warning, and to the targets of the rule is fine', async () => {
  const { cluster, check } = await start();
  const lift = cluster.forbid({ verb: 'patch', resource: 'daemonsets' });
  expect(await check(allowing(['restart']))).toEqual([
    expect.stringMatching(/^warn .* patch daemonsets.apps in shop/),
  ]);
  lift();
  cluster.forbid(({ verb, name }) => verb === 'patch' && name !== 'checkout');
  expect(await check(allowing(['restart'], { targets: ['checkout'] }))).toEqual([]);
  expect(await check(allowing(['restart'], { targets: ['check*'] }))).toEqual([
    expect.stringMatching(/^fail/),
  ]);
});

test('names a rule that can never apply, and leaves out the rules of other clusters', async () => {
  const { check } = await start();
  expect(await check(allowing(['cordon'], { namespaces: ['shpo'] }))).toEqual([
    expect.stringMatching(/^warn .* no readable namespace matches shpo/),
    expect.stringMatching(/^fail .* cordon acts on nodes/),
  ]);
  const clusters = [{ name: 'eu' }, { name: 'us', context: 'us' }];
  expect(await check({ clusters, ...allowing(['cordon'], { clusters: ['us'] }) })).toEqual([]);
});

test('an account for one namespace fails until the config is narrowed to it', async () => {
  const { cluster, check } = await start();
  cluster.forbid(({ verb, namespace }) => verb !== 'create' && namespace !== 'shop');
  expect(await check()).toEqual([
    expect.stringMatching(/^fail Kubernetes reads: cannot list pods.* under `namespaces`$/),
  ]);
  expect(await check({ namespaces: ['shop'] })).toEqual([
    expect.stringMatching(/^warn .* list nodes.* cluster-wide/),
  ]);
});

test('asks for the right to watch only when the watcher is on', async () => {
  const { cluster, check } = await start();
  cluster.forbid({ verb: 'watch', resource: 'jobs' });
  expect(await check()).toEqual([]);
  expect(await check({ watch: { kubernetes: true, namespaces: ['shop'] } })).toEqual([
    expect.stringMatching(/^fail Kubernetes watcher: cannot watch jobs.batch in shop/),
  ]);
});

test('warns of an account that may read Secrets, without reading one', async () => {
  const { cluster, check, allowSecrets } = await start();
  allowSecrets();
  expect(await check()).toEqual([expect.stringMatching(/^warn Kubernetes account: may read Secrets/)]);
  expect(cluster.requests.filter(({ resource }) => resource === 'secrets')).toEqual([]);
});

test('says why a cluster cannot be asked', async () => {
  const { cluster, check } = await start();
  expect(await check({ context: 'prod' })).toEqual([expect.stringContaining('no usable context "prod"')]);
  cluster.fail({ resource: 'selfsubjectaccessreviews' }, 503);
  expect(await check()).toEqual([expect.stringMatching(/^fail .* review was answered with 503/)]);
  writeFileSync(
    cluster.kubeconfig,
    readFileSync(cluster.kubeconfig, 'utf8').replace(cluster.token, 'expired'),
  );
  expect(await check()).toEqual([expect.stringMatching(/^fail .* refused the credentials/)]);
});
