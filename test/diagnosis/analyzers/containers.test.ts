import { describe, expect, test } from 'vitest';
import {
  daemonSet,
  deployment,
  given,
  HOUR,
  MINUTE,
  pod,
  statefulSet,
  timeAgo,
  verdicts,
} from '../support.ts';

const limited = { container: { resources: { limits: { memory: '256Mi' } } } };
const fated = (fate, parts = {}) => given([deployment('shop/api', parts)], { fate: () => fate });

describe('images', () => {
  test.each([
    ['not-found high', 'rpc error: code = NotFound desc = failed to resolve reference: not found'],
    ['not-found high', 'reading manifest 9 in quay.io/a/b: manifest unknown'],
    ['not-found medium', 'pull access denied, repository does not exist or may require authorization'],
    [
      'auth high',
      'failed to authorize: failed to fetch anonymous token: unexpected status: 401 Unauthorized',
    ],
    ['auth high', 'Error response from daemon: Head "https://r.example/v2/": no basic auth credentials'],
    ['registry-unreachable high', 'failed to do request: dial tcp: lookup r.example: no such host'],
    ['registry-unreachable high', 'pinging container registry r.example: x509: certificate has expired'],
  ])('image.%s: %s', async (expected, message) => {
    const cluster = await fated(
      { state: 'pull-failure', message },
      { image: 'r.example/unauthorized/not-found:9' },
    );
    cluster.warn(
      'shop/api',
      'Failed',
      `Failed to pull image "r.example/unauthorized/not-found:9": ${message}`,
    );
    expect(verdicts(await cluster.diagnose())).toEqual([
      `image.${expected.replace(' ', ' Deployment/api ')}`,
    ]);
  });

  test('a pull that failed once and then worked is history', async () => {
    const cluster = await given([deployment('shop/api')]);
    for (const why of ['i/o timeout', '401 Unauthorized', 'not found'])
      cluster.warn('shop/api', 'Failed', `Failed to pull image "api": ${why}`);
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});

describe('container.oom', () => {
  test.each([deployment, statefulSet, daemonSet])('offers a higher limit (%#)', async (build) => {
    const workload = build('shop/api', { image: 'api:oom', ...limited });
    const report = await (await given([workload])).diagnose();
    expect(verdicts(report)).toEqual([`container.oom ${workload.kind}/api high`]);
    expect(report.causes[0].fix).toMatchObject({
      action: 'set-resources',
      params: { container: 'api', memoryLimit: '512Mi' },
    });
  });

  test('offers no action on a bare pod', async () => {
    const { causes } = await (await given([pod('shop/api', { image: 'api:oom', ...limited })])).diagnose();
    expect(causes.map(({ code, object, fix }) => [code, object.kind, fix])).toEqual([
      ['container.oom', 'Pod', undefined],
    ]);
  });

  test('is found in the heap of a runtime', async () => {
    const cluster = await fated({
      state: 'crash',
      log: ['Exception in thread "main" java.lang.OutOfMemoryError: Java heap space'],
    });
    expect(verdicts(await cluster.diagnose())).toEqual(['container.oom Deployment/api high']);
  });
});

test.each(['OOMKilled', 'Error'])('an ending of %s hours ago is history', async (reason) => {
  const cluster = await given([deployment('shop/api', limited)]);
  const terminated = { reason, exitCode: 137, startedAt: timeAgo(4 * HOUR), finishedAt: timeAgo(3 * HOUR) };
  cluster.setContainer('shop/api', { restartCount: 9, lastState: { terminated } });
  expect(verdicts(await cluster.diagnose('shop/api'))).toEqual([]);
});

test.each([
  ['an init container', {}],
  ['a native sidecar', { restartPolicy: 'Always' }],
])('container.crash names %s and its last words', async (_, more) => {
  const initContainers = [{ name: 'helper', image: 'helper:crash', ...more }];
  const report = await (await given([deployment('shop/api', { pod: { initContainers } })])).diagnose();
  expect(verdicts(report)).toEqual(['container.crash Deployment/api high']);
  expect(report.causes[0].summary).toMatch(/^api's container helper keeps crashing.*nil map/);
});

test('an init container that finished is no crash and no wrong command', async () => {
  const cluster = await given([
    deployment('shop/api', { pod: { initContainers: [{ name: 'helper', image: 'helper:1' }] } }),
  ]);
  expect(verdicts(await cluster.diagnose())).toEqual([]);
});

test.each([
  ['high', { exitCode: 255, log: ['exec /app/server: exec format error'] }],
  ['high', { exitCode: 127, log: ['/bin/sh: 1: servr: not found'] }],
  ['medium', { exitCode: 126 }],
])('container.command with %s confidence (%#)', async (confidence, fate) => {
  const report = await (
    await fated({ state: 'crash', ...fate }, { container: { command: ['servr'] } })
  ).diagnose();
  expect(verdicts(report)).toEqual([`container.command Deployment/api ${confidence}`]);
  expect(report.causes[0].nextSteps[0]).toContain('(servr)');
});

test.each([
  [5 * MINUTE, ['container.evicted Deployment/api high']],
  [5 * HOUR, []],
])('container.evicted counts only while it is recent (%#)', async (ago, expected) => {
  const cluster = await given([deployment('shop/api')]);
  const message = 'Pod ephemeral local storage usage exceeds the total limit of containers 1Gi.';
  cluster.edit('Pod', `shop/${cluster.podsOf('shop/api')[0].metadata.name}`, (evicted) => {
    evicted.status = {
      phase: 'Failed',
      reason: 'Evicted',
      message,
      conditions: [{ type: 'Ready', status: 'False', lastTransitionTime: timeAgo(ago) }],
    };
  });
  expect(verdicts(await cluster.diagnose())).toEqual(expected);
});
