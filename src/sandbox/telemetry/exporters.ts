import type { SandboxCluster } from '../kubernetes/index.ts';
import { type Container, isActive, isReady, type Node, type Of, type Pod } from '../kubernetes/objects.ts';
import { parseQuantity } from '../kubernetes/quantity.ts';
import type { Level } from './history.ts';
import type { Labels } from './labels.ts';

export type Observed = Pick<SandboxCluster, 'list' | 'readLog'>;

const REQUESTS_PER_POD = 12;
const BUCKETS = [0.05, 0.1, 0.25, 0.5, 1, 2.5, Infinity];
const TROUBLE = /\b(error|fatal|exception|panic)\b/i;

const bornAt = ({ metadata }: Pick<Pod, 'metadata'>) => Date.parse(metadata.creationTimestamp);

function readyChangedAt(object: Pod | Node): number {
  const ready = object.status?.conditions?.find(({ type }) => type === 'Ready');
  return Date.parse(ready?.lastTransitionTime ?? '') || bornAt(object);
}

/** Makes the levels of one object, each from its present value and its value when all is well. */
function levelsOf(object: Pick<Pod, 'metadata'>, since: number, common: Labels) {
  return (kind: Level['kind'], metric: string, value: number, usual = value, labels: Labels = {}): Level => ({
    kind,
    labels: {
      __name__: metric,
      ...(metric.startsWith('kube_') && { job: 'kube-state-metrics' }),
      ...common,
      ...labels,
    },
    value,
    since,
    before: { since: bornAt(object), value: usual },
  });
}

/** What kube-state-metrics and the kubelet would say of a container. */
function containerLevels(pod: Pod, { name, resources }: Container): Level[] {
  const status = pod.status?.containerStatuses?.find((candidate) => candidate.name === name);
  const labels = { namespace: pod.metadata.namespace ?? '', pod: pod.metadata.name, container: name };
  const level = levelsOf(pod, readyChangedAt(pod), labels);
  const reason = status?.state?.waiting?.reason;
  const limits = Object.entries(resources?.limits ?? {});
  const [cpu, memory] = [
    parseQuantity(resources?.limits?.cpu ?? 1),
    parseQuantity(resources?.limits?.memory ?? '512Mi'),
  ];
  const share = status?.lastState?.terminated?.reason === 'OOMKilled' && !status.ready ? 0.98 : 0.45;
  const running = [
    level('measure', 'container_memory_working_set_bytes', share * memory, 0.45 * memory),
    level('counter', 'container_cpu_usage_seconds_total', 0.3 * cpu),
    level('counter', 'container_cpu_cfs_periods_total', 10),
    level('counter', 'container_cpu_cfs_throttled_periods_total', 0.1),
  ];
  return [
    level('count', 'kube_pod_container_status_restarts_total', status?.restartCount ?? 0, 0),
    // This series exists only while the container waits.
    ...(reason
      ? [
          {
            ...level('count', 'kube_pod_container_status_waiting_reason', 1, 1, { reason }),
            before: undefined,
          },
        ]
      : []),
    ...limits.map(([resource, amount]) =>
      level('count', 'kube_pod_container_resource_limits', parseQuantity(amount), undefined, { resource }),
    ),
    ...(status?.state?.running || status?.lastState?.terminated ? running : []),
  ];
}

/** What a server in the pod would say: it fails and slows while it is not ready or logs errors. */
function requestLevels(cluster: Observed, pod: Pod): Level[] {
  const [main] = pod.spec.containers;
  const [status] = pod.status?.containerStatuses ?? [];
  if (!main?.ports?.length || !(status?.state?.running ?? status?.lastState?.terminated)) return [];
  const complaint = cluster
    .readLog(pod, main.name)
    .current.slice(-3)
    .find(({ text }) => TROUBLE.test(text));
  const isTroubled = !isReady(pod) || complaint !== undefined;
  const { namespace = '', name, labels } = pod.metadata;
  const since = isReady(pod) && complaint ? complaint.time : readyChangedAt(pod);
  const level = levelsOf(pod, since, { namespace, pod: name, job: labels?.app ?? main.name });
  const traffic = isReady(pod) ? REQUESTS_PER_POD : REQUESTS_PER_POD / 10;
  const rate = (metric: string, share: (troubled: boolean) => number, more: Labels) =>
    level('counter', metric, traffic * share(isTroubled), REQUESTS_PER_POD * share(false), more);
  const failing = (troubled: boolean) => (troubled ? 0.6 : 0.002);
  return [
    level('count', 'up', Number(isReady(pod)), 1),
    rate('http_requests_total', (troubled) => 1 - failing(troubled), { code: '200' }),
    rate('http_requests_total', failing, { code: '500' }),
    ...BUCKETS.map((bound) =>
      rate(
        'http_request_duration_seconds_bucket',
        (troubled) => 1 - Math.exp(-bound / (troubled ? 0.4 : 0.04)),
        {
          le: bound === Infinity ? '+Inf' : String(bound),
        },
      ),
    ),
  ];
}

function deploymentLevels(deployment: Of<'Deployment'>, pods: readonly Pod[]): Level[] {
  const { namespace = '', name } = deployment.metadata;
  const own = pods.filter(
    ({ metadata }) => metadata.namespace === namespace && metadata.name.startsWith(`${name}-`),
  );
  const since = Math.max(bornAt(deployment), ...own.map(readyChangedAt));
  const level = levelsOf(deployment, since, { namespace, deployment: name });
  const { replicas } = deployment.spec;
  return [
    level('count', 'kube_deployment_spec_replicas', replicas),
    level(
      'count',
      'kube_deployment_status_replicas_available',
      deployment.status?.availableReplicas ?? 0,
      replicas,
    ),
  ];
}

function nodeLevel(node: Node): Level {
  const level = levelsOf(node, readyChangedAt(node), {
    node: node.metadata.name,
    condition: 'Ready',
    status: 'true',
  });
  return level('count', 'kube_node_status_condition', Number(isReady(node)), 1);
}

/** Every series, from the cluster's state alone. It knows no story. */
export function scrape(cluster: Observed): Level[] {
  const pods = cluster.list('Pod').filter(isActive);
  return [
    ...pods.flatMap((pod) => pod.spec.containers.flatMap((container) => containerLevels(pod, container))),
    ...pods.flatMap((pod) => requestLevels(cluster, pod)),
    ...cluster.list('Deployment').flatMap((deployment) => deploymentLevels(deployment, pods)),
    ...cluster.list('Node').map(nodeLevel),
  ];
}
