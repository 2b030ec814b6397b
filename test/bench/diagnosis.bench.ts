import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { deployment, given, service } from '../diagnosis/support.ts';
import { fateByTag } from '../support/cluster.ts';
import { percentile } from './support.ts';

const MEASURE = fileURLToPath(new URL('diagnose.mjs', import.meta.url));
const RUNS = 5;
const LOG = Array.from({ length: 400 }, (_, at) =>
  JSON.stringify({
    level: at % 50 === 0 ? 'warn' : 'info',
    msg: `GET /items/${at} answered in ${at % 37} ms`,
    trace: (at * 7919).toString(16),
  }),
);

/** Workloads of two pods that log, each behind a Service and calling the next two. The one in the middle is broken. */
async function measure(size: number) {
  const manifests = Array.from({ length: size }, (_, at) => {
    const env = [1, 2].map((step) => ({
      name: `NEXT_${step}_URL`,
      value: `http://app-${(at + step) % size}:8080`,
    }));
    const image = at === size / 2 ? 'app:oom' : 'app:1';
    return [
      deployment(`shop/app-${at}`, { replicas: 2, image, container: { env } }),
      service(`shop/app-${at}`),
    ];
  });
  const cluster = await given(manifests.flat(), {
    fate: (situation) => fateByTag(situation) ?? { state: 'running', log: LOG },
  });
  const runs = [];
  while (runs.length < RUNS) {
    const { stdout } = await promisify(execFile)(process.execPath, [MEASURE, cluster.kubeconfig]);
    runs.push(JSON.parse(stdout));
  }
  expect(new Set(runs.map(({ cause }) => cause))).toEqual(new Set([`container.oom app-${size / 2}`]));
  const median = (key) =>
    percentile(
      runs.map((run) => run[key]),
      0.5,
    );
  const logReads = cluster.requests.filter(({ subresource }) => subresource === 'log').length / RUNS;
  const result = {
    ms: median('ms'),
    grown: median('grown'),
    logReads,
    requests: cluster.requests.length / RUNS - logReads,
  };
  console.log(
    `${size} workloads: ${Math.round(result.ms)} ms, ${Math.round(result.grown / 2 ** 20)} MiB above start-up, ${result.requests} API requests, ${logReads} log reads`,
  );
  return result;
}

test('a namespace of 50 workloads takes under a second, and one of 500 at most ten times the time and memory', async () => {
  const small = await measure(50);
  const large = await measure(500);
  expect(small.ms).toBeLessThan(1000);
  expect(small.requests).toBeLessThanOrEqual(40);
  expect(large.logReads).toBeLessThanOrEqual(150);
  expect(large.ms).toBeLessThanOrEqual(10 * small.ms);
  expect(large.grown).toBeLessThanOrEqual(10 * small.grown);
});
