import { describe, expect, test } from 'vitest';
import {
  autoscaler,
  cited,
  cronJob,
  deployment,
  disruptionBudget,
  given,
  HOUR,
  job,
  MINUTE,
  service,
  verdicts,
} from '../support.ts';

describe('workload.bad-rollout', () => {
  test('says what changed and when, and offers the revision before it', async () => {
    const cluster = await given([deployment('shop/api', { image: 'api:1' })]);
    cluster.rollOut('shop/api', (container) => (container.image = 'api:crash'), 10.5 * MINUTE);
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['workload.bad-rollout Deployment/api high']);
    expect(cited(report)).toContain('Revision 2 of api rolled out 10 min before the alert: image 1 → crash');
    expect(report.causes[0].fix).toMatchObject({ action: 'rollback', params: { revision: 1 } });
  });

  test('is not a rollout that went well, though that is listed as a change', async () => {
    const cluster = await given([deployment('shop/api', { image: 'api:1' })]);
    cluster.rollOut('shop/api', (container) => (container.image = 'api:2'));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual([]);
    expect(report.changes).toMatchObject([{ revision: 2, summary: 'image 1 → 2' }]);
  });

  test('gives way to a specific cause, which keeps the rollback', async () => {
    const cluster = await given([deployment('shop/api')]);
    cluster.rollOut('shop/api', (container) => (container.image = 'api:missing'));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['image.not-found Deployment/api high']);
    expect(report.causes[0].fix.action).toBe('rollback');
  });
});

describe('workload.scaled-to-zero', () => {
  test('is a Service left with no pods', async () => {
    const cluster = await given([deployment('shop/api', { replicas: 3 }), service('shop/api')]);
    cluster.edit('Deployment', 'shop/api', ({ spec }) => (spec.replicas = 0));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['workload.scaled-to-zero Deployment/api high']);
    expect(report.causes[0].fix).toMatchObject({ action: 'scale', params: { replicas: 3 } });
  });

  test('is not a workload that was parked long ago and that nobody calls', async () => {
    const cluster = await given([deployment('shop/api', { replicas: 0 }), service('shop/api')]);
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});

test.each([
  ['TooManyReplicas', ['workload.autoscaler-maxed HorizontalPodAutoscaler/api high']],
  ['TooFewReplicas', []],
])('workload.autoscaler-maxed when it is limited by %s', async (reason, expected) => {
  const status = { currentReplicas: 4, conditions: [{ type: 'ScalingLimited', status: 'True', reason }] };
  const cluster = await given([
    deployment('shop/api', { replicas: 4 }),
    autoscaler('shop/api', { max: 4, status }),
  ]);
  const report = await cluster.diagnose('shop/api');
  expect(verdicts(report)).toEqual(expected);
  expect(report.causes.map(({ fix }) => fix.params)).toEqual(expected.map(() => ({ max: 6 })));
});

test.each([
  [2, ['workload.disruption-blocked PodDisruptionBudget/api high']],
  [1, []],
])('workload.disruption-blocked when %i of 2 pods must stay', async (minAvailable, expected) => {
  const cluster = await given([
    deployment('shop/api', { replicas: 2 }),
    disruptionBudget('shop/api', { minAvailable }),
  ]);
  expect(
    verdicts(await cluster.diagnose({ namespace: 'shop', kind: 'PodDisruptionBudget', name: 'api' })),
  ).toEqual(expected);
});

test('workload.job-failed counts the runs of a CronJob since its last success', async () => {
  const cluster = await given([cronJob('shop/export')]);
  const { name, uid } = cluster.get('CronJob', 'shop/export').metadata;
  const metadata = {
    ownerReferences: [{ apiVersion: 'batch/v1', kind: 'CronJob', name, uid, controller: true }],
  };
  const run = (hours, image) =>
    cluster.ago(hours * HOUR, () =>
      cluster.apply(job(`shop/export-${hours}`, { image, metadata, spec: { backoffLimit: 0 } })),
    );
  for (const hours of [3, 2, 1]) run(hours, 'export:crash');
  const report = await cluster.diagnose('shop/export');
  expect(verdicts(report)).toEqual(['workload.job-failed CronJob/export high']);
  expect(report.causes[0].summary).toMatch(/failed in its last 3 runs: .*nil map/);
  expect(report.causes[0].fix.action).toBe('suspend-cronjob');

  run(0, 'export:2');
  expect(verdicts(await cluster.diagnose('shop/export'))).toEqual([]);
});
