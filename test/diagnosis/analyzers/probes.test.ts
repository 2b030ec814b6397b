import { describe, expect, test } from 'vitest';
import { deployment, given, MINUTE, timeAgo, verdicts } from '../support.ts';

const http = (port, more = {}) => ({ httpGet: { port, path: '/health' }, ...more });
const grpc = (port) => ({ grpc: { port } });
const refused = (port) =>
  `Get "http://10.0.0.7:${port}/health": dial tcp 10.0.0.7:${port}: connect: connection refused`;
const HTTP2 = String.raw`Get "http://10.0.0.7:8080/health": net/http: HTTP/1.x transport connection broken: malformed HTTP response "\x00\x00\x06\x04"`;
const NO_GRPC = 'timeout: failed to connect service "10.0.0.7:8080" within 1s: context deadline exceeded';

async function probed(container, age = 10 * MINUTE) {
  const cluster = await given();
  cluster.ago(age, () => cluster.apply(deployment('shop/api', { container })));
  return cluster;
}

function unready(cluster, answer) {
  cluster.setContainer('shop/api', { ready: false });
  cluster.warn('shop/api', 'Unhealthy', `Readiness probe failed: ${answer}`, { count: 9 });
}

function killed(cluster, answer, { lasted = 31_000, exitCode = 137, role = 'Liveness' } = {}) {
  const terminated = {
    exitCode,
    reason: 'Error',
    startedAt: timeAgo(MINUTE + lasted),
    finishedAt: timeAgo(MINUTE),
  };
  cluster.setContainer('shop/api', {
    ready: false,
    restartCount: 4,
    state: { waiting: { reason: 'CrashLoopBackOff' } },
    lastState: { terminated },
  });
  cluster.warn('shop/api', 'Unhealthy', `${role} probe failed: ${answer}`, { count: 12 });
}

test.each([
  [
    'readiness-port',
    { readinessProbe: http(9090), livenessProbe: http(8080) },
    refused(9090),
    'checks port 9090, and the container declares 8080',
  ],
  [
    'readiness-port',
    { readinessProbe: http('web') },
    'strconv.Atoi: parsing "web": invalid syntax',
    'checks port web',
  ],
  [
    'readiness-protocol',
    { readinessProbe: http(8080) },
    HTTP2,
    'speaks HTTP to port 8080, which serves gRPC',
  ],
  [
    'readiness-protocol',
    { readinessProbe: { httpGet: { port: 8080, scheme: 'HTTPS' } } },
    'http: server gave HTTP response to HTTPS client',
    'which serves HTTP',
  ],
  ['failing', { readinessProbe: http(8080) }, 'HTTP probe failed with statuscode: 404', 'fails on /health'],
  [
    'liveness-port',
    { livenessProbe: http(9090), readinessProbe: http(8080) },
    refused(9090),
    'checks port 9090',
  ],
  ['liveness-protocol', { livenessProbe: http(8080) }, HTTP2, 'which serves gRPC'],
  [
    'liveness-timing',
    { livenessProbe: http(8080, { periodSeconds: 3, failureThreshold: 2 }) },
    refused(8080),
    'only 6 s to start',
  ],
])('probe.%s, and the same warning on a pod that then came up (%#)', async (code, container, answer, why) => {
  const cluster = await probed(container);
  const isLiveness = code.startsWith('liveness');
  cluster.warn('shop/api', 'Unhealthy', `${isLiveness ? 'Liveness' : 'Readiness'} probe failed: ${answer}`, {
    count: 2,
    ago: 9 * MINUTE,
  });
  expect(verdicts(await cluster.diagnose())).toEqual([]);

  (isLiveness ? killed : unready)(cluster, answer);
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual([`probe.${code} Deployment/api high`]);
  expect(report.causes[0].summary).toContain(why);
});

test('the port in the log overrules the one that is declared', async () => {
  const cluster = await probed({ readinessProbe: http(8080) });
  unready(cluster, refused(8080));
  cluster.log('shop/api', ['INFO listening on port 3000']);
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['probe.readiness-port Deployment/api medium']);
  expect(report.causes[0].nextSteps).toEqual(['Point the readiness probe at port 3000 instead of 8080.']);
});

test('a gRPC probe that only times out is wrong once an HTTP server is up on its port', async () => {
  const livenessProbe = http(8080, { initialDelaySeconds: 180 });
  const cluster = await probed({ readinessProbe: grpc(8080), livenessProbe }, 2 * MINUTE);
  unready(cluster, NO_GRPC);
  expect(verdicts(await cluster.diagnose())).toEqual([]);
  cluster.log('shop/api', ['INFO Tomcat started on port(s): 8080 (http)']);
  expect(verdicts(await cluster.diagnose())).toEqual(['probe.readiness-protocol Deployment/api high']);
});

test('a liveness probe that has long passed shows that the server is up', async () => {
  const cluster = await probed({ readinessProbe: grpc(8080), livenessProbe: http(8080) }, 2 * MINUTE);
  unready(cluster, NO_GRPC);
  expect(verdicts(await cluster.diagnose())).toEqual(['probe.readiness-protocol Deployment/api high']);
});

test('a wrong liveness port is found before the first restart', async () => {
  const cluster = await probed({ livenessProbe: http(9090), readinessProbe: http(8080) });
  cluster.warn('shop/api', 'Unhealthy', `Liveness probe failed: ${refused(9090)}`, {
    count: 2,
    ago: -MINUTE,
  });
  expect((await cluster.diagnose()).causes[0].summary).toContain('is about to be restarted');
});

describe('a probe is not blamed', () => {
  test('while a slow program starts', async () => {
    const cluster = await probed({ readinessProbe: http(8080) }, 2 * MINUTE);
    unready(cluster, refused(8080));
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });

  test('for its port when an undeclared one answers', async () => {
    const cluster = await probed({ readinessProbe: http(8081) });
    unready(cluster, 'HTTP probe failed with statuscode: 503');
    expect(verdicts(await cluster.diagnose())).toEqual(['probe.failing Deployment/api medium']);
  });

  test('for a program that exits by itself', async () => {
    const cluster = await probed({ livenessProbe: http(9090, { periodSeconds: 2 }) });
    killed(cluster, refused(9090), { exitCode: 1 });
    expect(verdicts(await cluster.diagnose())).toEqual(['container.crash Deployment/api medium']);
  });

  test('for its timing when the program ran for long and then hung', async () => {
    const cluster = await probed({ livenessProbe: http(8080) });
    killed(cluster, 'context deadline exceeded', { lasted: 8 * MINUTE });
    expect(verdicts(await cluster.diagnose())).toEqual(['probe.failing Deployment/api medium']);
  });
});

test('a startup probe that gives up too soon counts as timing', async () => {
  const cluster = await probed({
    startupProbe: http(8080, { periodSeconds: 5 }),
    readinessProbe: http(8080),
  });
  killed(cluster, refused(8080), { role: 'Startup' });
  const report = await cluster.diagnose();
  expect(verdicts(report)).toEqual(['probe.liveness-timing Deployment/api high']);
  expect(report.causes[0].nextSteps[0]).toContain("raise the startup probe's failureThreshold");
});

test.each([
  ['port', http(9090), refused(9090)],
  ['protocol', http(8080), HTTP2],
])(
  'the %s of a probe that Istio rewrote is read from the template and the proxy',
  async (fault, readinessProbe, answer) => {
    const cluster = await probed({ readinessProbe, livenessProbe: { tcpSocket: { port: 8080 } } });
    cluster.editPod('shop/api', ({ spec, status }) => {
      spec.containers[0].readinessProbe = { httpGet: { port: 15020, path: '/app-health/api/readyz' } };
      spec.containers.push({ name: 'istio-proxy', image: 'istio/proxyv2:1' });
      status.containerStatuses.push({ ...status.containerStatuses[0], name: 'istio-proxy' });
    });
    unready(cluster, 'HTTP probe failed with statuscode: 500');
    const line = `2031-01-01T00:00:00.000000Z\terror\tRequest to probe app failed: ${answer}, original URL path = /app-health/api/readyz`;
    cluster.log('shop/api', [line, line], { container: 'istio-proxy' });
    expect(verdicts(await cluster.diagnose())).toEqual([`probe.readiness-${fault} Deployment/api high`]);
  },
);

test('the refusals of a restart do not hide an earlier answer in the wrong protocol', async () => {
  const cluster = await probed({ livenessProbe: http(8080) });
  cluster.warn('shop/api', 'Unhealthy', `Liveness probe failed: ${HTTP2}`, { count: 9, ago: MINUTE });
  killed(cluster, refused(8080));
  expect(verdicts(await cluster.diagnose())).toEqual(['probe.liveness-protocol Deployment/api high']);
});

test('without events, a wrong port is still worked out, with less confidence', async () => {
  const cluster = await probed({ livenessProbe: http(9090), readinessProbe: http(8080) });
  killed(cluster, refused(9090));
  cluster.forbid({ resource: 'events' });
  expect(verdicts(await cluster.diagnose())).toEqual(['probe.liveness-port Deployment/api medium']);
});
