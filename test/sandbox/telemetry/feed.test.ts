import { expect, test } from 'vitest';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../../support/cluster.ts';
import { clientsFor, MINUTE, startTelemetry } from '../../support/telemetry.ts';

test('trouble that is set in the past shows in the past, and its lines outlive the pod', async () => {
  const cluster = await startCluster();
  const release = (image) =>
    cluster.apply(deployment('shop/api', { image, spec: { strategy: { type: 'Recreate' } } }));
  cluster.ago(120 * MINUTE, () => release('api:1'));
  const { prometheus, loki } = clientsFor({}, (await startTelemetry(cluster)).env);
  cluster.ago(10 * MINUTE, () => release('api:crash'));

  const window = { from: Date.now() - 30 * MINUTE, to: Date.now() };
  const [{ points }] = await prometheus.range('kube_deployment_status_replicas_available', window);
  const [fellAt] = points.find(([, value]) => value === 0);
  expect(Math.round((window.to - fellAt) / MINUTE)).toBe(10);

  const panics = async () => (await loki.query('{namespace="shop"} |= "panic"', window)).lines;
  expect(await panics()).toMatchObject([{ container: 'api' }]);
  release('api:2');
  expect(await panics()).toHaveLength(1);
  expect((await prometheus.instant('up')).map((series) => series.points[0][1])).toEqual([1]);
});
