// Sends alerts to a loopback URL from a process of its own, and prints what was accepted as JSON.
// Arguments: URL, then JSON with { format, batch, distinct, workloads, seconds or requests, connections, token, from, prefix }.
import autocannon from 'autocannon';

const [url, json] = process.argv.slice(2);
const {
  format,
  batch,
  distinct,
  workloads,
  seconds,
  requests,
  connections = 32,
  token,
  from = 0,
  prefix = 'service',
} = JSON.parse(json);
const startsAt = '2026-01-01T00:00:00Z';

/** Shaped and sized like the alerts of kube-prometheus. */
function alert(n) {
  const pod = `${prefix}${n % workloads}-6d8f7c9b54-q2xkz`;
  return {
    labels: {
      alertname: 'KubePodCrashLooping',
      severity: 'warning',
      namespace: 'load',
      pod,
      container: 'app',
      job: 'kube-state-metrics',
      instance: '127.0.0.1:8080',
      uid: `uid-${n}`,
    },
    annotations: {
      summary: 'A container keeps restarting.',
      description: `Container app of load/${pod} is in CrashLoopBackOff.`,
    },
    generatorURL:
      'http://prometheus.example/graph?g0.expr=kube_pod_container_status_waiting_reason+%3E%3D+1&g0.tab=1',
    startsAt,
    ...(format === 'webhook' && {
      status: 'firing',
      endsAt: '0001-01-01T00:00:00Z',
      fingerprint: n.toString(16).padStart(16, '0'),
    }),
  };
}

const bodies = Array.from({ length: distinct / batch }, (_, index) => {
  const alerts = Array.from({ length: batch }, (_, n) => alert(from + index * batch + n));
  return Buffer.from(
    JSON.stringify(format === 'webhook' ? { version: '4', status: 'firing', alerts } : alerts),
  );
});

let next = 0;
let accepted = 0;
let last;
const first = performance.now();
const run = autocannon({
  url,
  method: 'POST',
  headers: { 'content-type': 'application/json', authorization: `Bearer ${token}` },
  connections,
  ...(requests ? { amount: requests } : { duration: seconds }),
  requests: [{ setupRequest: (request) => ({ ...request, body: bodies[next++ % bodies.length] }) }],
});
run.on('response', (_, status) => {
  if (status < 300) accepted += 1;
  last = performance.now();
});
const { non2xx, errors } = await run;
console.log(JSON.stringify({ accepted, failed: non2xx + errors, seconds: (last - first) / 1000 }));
