import { expect, test, vi } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { latestTriage } from '../../src/incidents/entry.ts';
import { linkByCause } from '../../src/pipeline/link.ts';
import { clusterFor } from '../../src/pipeline/sight.ts';
import { triage } from '../../src/pipeline/triage.ts';
import { alertOn, startIncidents } from '../incidents/support.ts';
import { startCluster } from '../support/cluster.ts';
import { log } from '../support/redis.ts';

test('a triage that throws says so in the thread, and is not tried for ever', async () => {
  const [{ redis, incidents }, cluster] = await Promise.all([startIncidents(), startCluster()]);
  const config = parseConfig({}, { KUBECONFIG: cluster.kubeconfig });
  const runbooks = {
    match() {
      throw new TypeError('a field is missing');
    },
  };
  const outside = { jobs: { request: vi.fn() }, notifier: { update: vi.fn() } };
  await incidents.ingest([alertOn('checkout')]);
  await triage('1', {
    ...outside,
    config,
    log,
    redis,
    incidents,
    runbooks,
    clusters: connectClusters(config),
  });
  expect(latestTriage(await incidents.entries('1')).report).toMatchObject({
    causes: [],
    gaps: [{ source: 'greenlight', reason: 'the rules failed: a field is missing' }],
  });
});

test('an incident whose diagnosis has changed is not linked by its former cause', async () => {
  const { redis, incidents } = await startIncidents();
  const pipeline = { redis, incidents, config: parseConfig({}, {}) };
  for (const name of ['a', 'b', 'c']) await incidents.ingest([alertOn(name)]);
  let at = 0;
  async function blame(id, name) {
    const incident = await incidents.get(id);
    const object = { kind: 'Deployment', namespace: 'shop', name };
    const details = { summary: '', evidence: [], nextSteps: [], affected: [] };
    const cause = { ...details, code: 'container.crash', confidence: 'high', object };
    const report = {
      version: 1,
      subject: incident.subject,
      causes: [cause],
      evidence: [],
      gaps: [],
      changes: [],
    };
    await incidents.put(id, { type: 'triage', key: `triage:${++at}`, at, report, alerts: 1, ms: 1 });
    await linkByCause(incident, cause, pipeline);
  }

  await blame('1', 'db');
  await blame('1', 'cache');
  await blame('2', 'db');
  await blame('3', 'db');
  const linksOf = async (id) => (await incidents.entries(id)).flatMap((entry) => entry.incidents ?? []);
  expect(await Promise.all(['1', '2', '3'].map(linksOf))).toEqual([[], ['3'], ['2']]);
});

test('the clients of a confined cluster are reused, but do not pile up as namespaces come and go', async () => {
  const config = parseConfig({}, {});
  const kubernetes = { list: () => Promise.reject(new Error('forbidden')) };
  const cluster = { name: 'default', settings: config.clusters[0], kubernetes };
  const access = { check: () => Promise.resolve({ allowed: false }) };
  const confineTo = (namespace) => clusterFor({ userId: 'U1' }, cluster, namespace, { config, access });

  const first = await confineTo('shop');
  expect(first.settings.namespaces).toEqual(['shop']);
  expect(await confineTo('shop')).toBe(first);
  for (let preview = 0; preview < 200; preview++) await confineTo(`preview-${preview}`);
  expect(await confineTo('shop')).not.toBe(first);
});
