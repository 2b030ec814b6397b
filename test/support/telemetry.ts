import { onTestFinished } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { createLoki } from '../../src/evidence/loki/client.ts';
import { createPrometheus } from '../../src/evidence/prometheus/client.ts';
import * as sandbox from '../../src/sandbox/telemetry/index.ts';
import * as loki from '../../src/sandbox/telemetry/loki.ts';
import * as prometheus from '../../src/sandbox/telemetry/prometheus.ts';

export const MINUTE = 60_000;

function stopping(server) {
  onTestFinished(() => server.stop());
  return server;
}

export const startPrometheus = async (options?) => stopping(await prometheus.startPrometheus(options));
export const startLoki = async (options?) => stopping(await loki.startLoki(options));
export const startTelemetry = async (cluster) => stopping(await sandbox.startTelemetry(cluster));

/** Greenlight's clients for a config file. */
export function clientsFor(file, variables = {}) {
  const { clusters, secret } = parseConfig(file, variables);
  return { prometheus: createPrometheus(clusters[0], secret), loki: createLoki(clusters[0], secret) };
}

/** A gauge that went from `before` to `after` some minutes ago. */
export function stepped(before, after = before, minutesAgo = 10) {
  const at = Date.now() - minutesAgo * MINUTE;
  return (time) => (time < at ? before : after);
}

/** A counter whose increase a second went from `before` to `after` some minutes ago. */
export function counting(before, after = before, minutesAgo = 10) {
  const at = Date.now() - minutesAgo * MINUTE;
  return (time) => before * 1e6 + ((time - at) / 1000) * (time < at ? before : after);
}

/** The request metrics of one pod. Each figure is a number, or `[before, after, minutesAgo]`. */
export function addRequests(server, labels, { traffic = 20, failures = 0, slow = 0 } = {}) {
  const [all, failed, late] = [traffic, failures, slow].map((figure) => counting(...[figure].flat()));
  server.add('http_requests_total', { ...labels, code: '200' }, (at) => all(at) - failed(at));
  if (failures) server.add('http_requests_total', { ...labels, code: '500' }, failed);
  for (const le of ['0.1', '1', '2', '+Inf']) {
    const isFast = Number(le) <= 1;
    server.add(
      'http_request_duration_seconds_bucket',
      { ...labels, le },
      (at) => all(at) - (isFast ? late(at) : 0),
    );
  }
}

export const alertOf = (overrides = {}) => ({
  source: 'alertmanager',
  fingerprint: 'f1',
  status: 'firing',
  name: 'SomethingIsWrong',
  severity: 'warning',
  subject: { cluster: 'default' },
  summary: '',
  labels: {},
  annotations: {},
  ...overrides,
});

/** The link that Prometheus sends with an alert. */
export const linkTo = (expression) =>
  `http://prometheus.example/graph?${new URLSearchParams({ 'g0.expr': expression, 'g0.tab': '1' })}`;
