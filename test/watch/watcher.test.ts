import { expect, test } from 'vitest';
import { createLease } from '../../src/platform/lease.ts';
import { deployment, job } from '../../src/sandbox/kubernetes/builders.ts';
import { WATCHED } from '../../src/watch/kubernetes/symptoms.ts';
import { startCluster } from '../support/cluster.ts';
import { startRedis } from '../support/redis.ts';
import { HOUR, setImage, startReplica } from './setup.ts';

const settings = (watch = {}) => ({
  failover: '1s',
  watch: { kubernetes: true, resolveAfter: '0s', ...watch },
});
const crashing = (path) => deployment(path, { image: 'app:crash', spec: { strategy: { type: 'Recreate' } } });
const listsOfPods = ({ requests }) =>
  requests.filter(({ verb, resource }) => verb === 'list' && resource === 'pods').length;

test('nothing is read until it is configured', async () => {
  const cluster = await startCluster();
  const replica = await startReplica(cluster, {});
  await replica.stop();
  expect(cluster.requests).toEqual([]);
  expect(await replica.redis.keys('gl:lease:*')).toEqual([]);
});

test('a dropped watch resumes where it was, and after a 410 what was missed is made up', async () => {
  const cluster = await startCluster();
  const { sent } = await startReplica(cluster, settings());
  await expect.poll(cluster.openWatches).toBe(WATCHED.length);

  cluster.dropWatches();
  cluster.apply(crashing('shop/api'));
  await expect.poll(sent).toEqual(['firing CrashLoop api']);
  expect(listsOfPods(cluster)).toBe(1);

  cluster.dropWatches();
  cluster.delete('Deployment', 'shop/api');
  cluster.apply(crashing('shop/web'));
  cluster.expireVersions();
  await expect.poll(() => sent().slice(1).sort()).toEqual(['firing CrashLoop web', 'resolved CrashLoop api']);
  expect(listsOfPods(cluster)).toBe(2);
});

test('one replica watches, and its successor resolves what it raised without raising it again', async () => {
  const [cluster, store] = await Promise.all([startCluster(), startRedis()]);
  cluster.apply(crashing('shop/api'), crashing('shop/web'));
  const lasting = { ...settings(), failover: '1m' };
  const first = await startReplica(cluster, lasting, { store });
  await expect.poll(first.sent).toHaveLength(2);
  const second = await startReplica(cluster, lasting, { store });
  cluster.setNodeReady('node-3', false);
  await expect.poll(first.sent).toContain('firing NodeNotReady node-3');
  expect(listsOfPods(cluster)).toBe(1);

  await first.stop();
  setImage(cluster, 'shop/api', 'fixed');
  await expect.poll(second.sent).toEqual(['resolved CrashLoop api']);
  const open = await second.incidents.getMany(await store.redis.zrange('gl:incidents:open', 0, -1));
  expect(open.map(({ subject }) => subject.name).sort()).toEqual(['node-3', 'web']);
});

test('a replica takes over when the lease of a dead one ends, and stands down when it loses its own', async () => {
  const [cluster, store] = await Promise.all([startCluster(), startRedis()]);
  await createLease(store.redis, 'watcher')(300);
  await startReplica(cluster, settings(), { store });
  await expect.poll(cluster.openWatches).toBe(WATCHED.length);
  await store.redis.set('gl:lease:watcher', 'another', 'PX', HOUR);
  await expect.poll(cluster.openWatches).toBe(0);
});

test('what cannot be read resolves nothing, is logged, and does not stop the rest', async () => {
  const cluster = await startCluster();
  const warnings = [];
  const logger = { info() {}, warn: (text) => warnings.push(text), child: () => logger };
  cluster.apply(crashing('shop/api'));
  const { sent } = await startReplica(cluster, settings(), { logger });
  await expect.poll(sent).toHaveLength(1);

  const allow = cluster.forbid({ resource: 'pods' });
  cluster.dropWatches();
  await expect.poll(() => warnings.join()).toContain('missing permission: watch pods in the cluster');
  cluster.setNodeReady('node-3', false);
  await expect.poll(sent).toEqual(['firing CrashLoop api', 'firing NodeNotReady node-3']);

  setImage(cluster, 'shop/api', 'fixed');
  allow();
  await expect.poll(sent).toContain('resolved CrashLoop api');
});

test('old trouble and other namespaces are left alone', async () => {
  const cluster = await startCluster();
  const failing = (path) => job(path, { image: 'app:crash', spec: { backoffLimit: 0 } });
  cluster.ago(5 * HOUR, () => cluster.apply(failing('shop/old')));
  cluster.apply(failing('shop/new'), failing('lab/other'));
  const { sent } = await startReplica(cluster, settings({ namespaces: ['shop'] }));
  await expect.poll(sent).toEqual(['firing JobFailed new']);
  expect(
    cluster.requests.filter(({ resource, namespace }) => resource !== 'nodes' && namespace !== 'shop'),
  ).toEqual([]);
});

test('a list of several pages is read to its end', async () => {
  const cluster = await startCluster({ controllers: false });
  const ended = (type) => ({
    conditions: [{ type, status: 'True', lastTransitionTime: new Date().toISOString() }],
  });
  const done = Array.from({ length: 500 }, (_, index) =>
    job(`shop/a-${index}`, { status: ended('Complete') }),
  );
  cluster.apply(...done, job('shop/z', { status: ended('Failed') }));
  const { sent } = await startReplica(cluster, settings());
  await expect.poll(sent).toEqual(['firing JobFailed z']);
  expect(
    cluster.requests.filter(({ verb, resource }) => verb === 'list' && resource === 'jobs'),
  ).toHaveLength(2);
});
