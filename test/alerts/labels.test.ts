import { expect, test } from 'vitest';
import { subjectOf } from '../../src/alerts/labels.ts';
import { workloadOfPod } from '../../src/alerts/pod-name.ts';
import { severityOf } from '../../src/alerts/severity.ts';

const stateMetrics = {
  job: 'kube-state-metrics',
  pod: 'mon-kube-state-metrics-5c8d7b9f64-x7k2p',
  service: 'mon-kube-state-metrics',
  namespace: 'post',
};
const nodeExporter = {
  job: 'node-exporter',
  namespace: 'mon',
  pod: 'node-exporter-x7k2p',
  service: 'node-exporter',
};
const kubelet = { job: 'kubelet', namespace: 'kube-system', service: 'mon-kubelet', node: 'worker-3' };
const pod = 'sorter-5c8d7b9f64-b2v9q';
const inPost = (name, rest = {}) => ({ namespace: 'post', name, ...rest });

test.each([
  ['no labels', {}, {}],
  ['a namespace', { namespace: 'post' }, { namespace: 'post' }],
  ['a pod', { namespace: 'post', pod }, inPost('sorter', { pod })],
  ['a pod on a node', { ...kubelet, namespace: 'post', pod }, inPost('sorter', { pod })],
  [
    'a workload beside the exporter',
    { ...stateMetrics, statefulset: 'db' },
    inPost('db', { kind: 'StatefulSet' }),
  ],
  ['a Job', { ...stateMetrics, job_name: 'migrate-20310504' }, inPost('migrate-20310504', { kind: 'Job' })],
  [
    'a scheduled Job',
    { ...stateMetrics, job_name: 'report-32260680' },
    inPost('report', { kind: 'CronJob' }),
  ],
  ['a ReplicaSet', { ...stateMetrics, replicaset: 'sorter-5c8d7b9f64' }, inPost('sorter')],
  ['a quota', { ...stateMetrics, resourcequota: 'cap' }, inPost('cap', { kind: 'ResourceQuota' })],
  ['only the exporter', stateMetrics, { namespace: 'post' }],
  ['a node beside the exporter', { ...stateMetrics, node: 'worker-3' }, { kind: 'Node', name: 'worker-3' }],
  ['a volume', { ...stateMetrics, persistentvolume: 'pv-1' }, { kind: 'PersistentVolume', name: 'pv-1' }],
  [
    'the exporter itself crashing',
    { ...stateMetrics, alertname: 'KubePodCrashLooping' },
    inPost('mon-kube-state-metrics', { pod: stateMetrics.pod }),
  ],
  [
    'a claim that the kubelet measured',
    { ...kubelet, namespace: 'post', persistentvolumeclaim: 'data-db-0' },
    inPost('data-db-0', { kind: 'PersistentVolumeClaim' }),
  ],
  ['the kubelet', kubelet, { kind: 'Node', name: 'worker-3' }],
  ['a node by host name', { ...nodeExporter, instance: 'worker-3:9100' }, { kind: 'Node', name: 'worker-3' }],
  ['a node known only by address', { ...nodeExporter, instance: '192.0.2.7:9100' }, {}],
  ['the API server', { job: 'apiserver', namespace: 'default', service: 'kubernetes' }, {}],
  [
    'exported labels',
    { ...stateMetrics, namespace: 'mon', exported_namespace: 'post', exported_pod: pod },
    inPost('sorter', { pod }),
  ],
  [
    'a service behind an ingress controller',
    {
      namespace: 'edge',
      pod: 'proxy-0',
      service: 'proxy',
      exported_namespace: 'post',
      exported_service: 'sorter',
    },
    inPost('sorter'),
  ],
  ["Datadog's spellings", { kube_namespace: 'post', pod_name: pod }, inPost('sorter', { pod })],
  [
    "OpenTelemetry's spellings",
    { k8s_namespace_name: 'post', 'k8s.deployment.name': 'sorter' },
    inPost('sorter', { kind: 'Deployment' }),
  ],
  ['stray spaces', { namespace: ' post ', service: 'sorter ' }, inPost('sorter')],
  [
    'a path for a name',
    { namespace: 'post', pod: '../secrets', deployment: 'a?watch=1' },
    { namespace: 'post' },
  ],
  ['a path for a namespace', { namespace: 'post/../kube-system', pod }, {}],
])('finds the subject of %s', (_, labels, subject) => {
  expect(subjectOf(labels, 'eu')).toEqual({ cluster: 'eu', ...subject });
});

test.each([
  ['sorter-5c8d7b9f64-b2v9q', 'sorter'],
  ['sorter-v2-b4d5f-b2v9q', 'sorter-v2'],
  ['db-12', 'db'],
  ['log-agent-b2v9q', 'log-agent'],
  ['report-32260680-b2v9q', 'report'],
  ['redis-cache', 'redis-cache'],
  ['api-gateway-admin', 'api-gateway-admin'],
  ['web-https-b2v9q', 'web-https'],
  [`${'a'.repeat(52)}-5c8d7b2v9q`, 'a'.repeat(52)],
  [`${'a'.repeat(47)}-5c8d7b9f64b2v9q`, 'a'.repeat(47)],
])('pod %s belongs to %s', (name, workload) => {
  expect(workloadOfPod(name)).toBe(workload);
});

test('reads the usual spellings of a severity, and no others', () => {
  for (const word of ['critical', 'Critical', ' page ', 'P1', 'sev1', 'SEV-1', 'error']) {
    expect(severityOf(word), word).toBe('critical');
  }
  expect(['warn', 'P3', 'Info', 'none', 'constructor'].map(severityOf)).toEqual([
    'warning',
    'warning',
    'info',
    'info',
    undefined,
  ]);
});
