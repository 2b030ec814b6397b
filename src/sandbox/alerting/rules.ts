import type { SandboxCluster } from '../kubernetes/index.ts';
import { isActive, isReady, type Node, type Pod } from '../kubernetes/objects.ts';

export type Cluster = Pick<SandboxCluster, 'list'>;
export type Labels = Record<string, string>;

interface Rule {
  alertname: string;
  severity: 'critical' | 'warning';
  expr: string;
  summary: string;
  /** How long the trouble must last before the alert fires. */
  forMs: number;
  find: (cluster: Cluster) => { labels: Labels; description: string; since: number }[];
}

/** The scrape target's labels. A series that has no `pod` or `container` of its own is left with these. */
const EXPORTER = {
  job: 'kube-state-metrics',
  service: 'kube-state-metrics',
  namespace: 'monitoring',
  pod: 'kube-state-metrics-6d8f7c9b54-x2w7k',
  container: 'kube-state-metrics',
  instance: '10.244.9.14:8080',
  endpoint: 'http',
};

const unreadySince = ({ status, metadata }: Pod | Node) =>
  Date.parse(
    status?.conditions?.find(({ type }) => type === 'Ready')?.lastTransitionTime ??
      metadata.creationTimestamp,
  );

const waitingFor = (reason: string) => (cluster: Cluster) =>
  cluster.list('Pod').flatMap((pod) => {
    const { namespace = '', name, uid } = pod.metadata;
    return (pod.status?.containerStatuses ?? [])
      .filter(({ state }) => state?.waiting?.reason === reason)
      .map(({ name: container }) => ({
        labels: { namespace, pod: name, container, uid, reason },
        description: `Container ${container} of pod ${namespace}/${name} is waiting in ${reason}.`,
        since: unreadySince(pod),
      }));
  });

const shortOfReplicas = (cluster: Cluster) =>
  cluster
    .list('Deployment')
    .filter(({ spec, status }) => (status?.availableReplicas ?? 0) < spec.replicas)
    .map(({ metadata: { namespace = '', name } }) => {
      const pods = cluster
        .list('Pod', namespace)
        .filter((pod) => pod.metadata.generateName?.replace(/-\w+-$/, '') === name);
      return {
        labels: { namespace, deployment: name },
        description: `Deployment ${namespace}/${name} has fewer available replicas than it wants.`,
        since: Math.min(...pods.filter((pod) => isActive(pod) && !isReady(pod)).map(unreadySince)),
      };
    });

const silentNodes = (cluster: Cluster) =>
  cluster
    .list('Node')
    .filter((node) => !isReady(node))
    .map((node) => ({
      labels: { node: node.metadata.name, condition: 'Ready', status: 'true' },
      description: `Node ${node.metadata.name} has stopped reporting that it is ready.`,
      since: unreadySince(node),
    }));

const RULES: Rule[] = [
  {
    alertname: 'KubeNodeNotReady',
    severity: 'critical',
    expr: 'kube_node_status_condition{job="kube-state-metrics",condition="Ready",status="true"} == 0',
    summary: 'A node is not ready.',
    forMs: 0,
    find: silentNodes,
  },
  {
    alertname: 'KubePodCrashLooping',
    severity: 'critical',
    expr: 'kube_pod_container_status_waiting_reason{job="kube-state-metrics",reason="CrashLoopBackOff"} >= 1',
    summary: 'A container keeps crashing.',
    forMs: 0,
    find: waitingFor('CrashLoopBackOff'),
  },
  {
    alertname: 'KubeContainerWaiting',
    severity: 'warning',
    expr: 'kube_pod_container_status_waiting_reason{job="kube-state-metrics",reason="ImagePullBackOff"} >= 1',
    summary: 'A container cannot start.',
    forMs: 0,
    find: waitingFor('ImagePullBackOff'),
  },
  {
    alertname: 'KubeDeploymentReplicasMismatch',
    severity: 'warning',
    expr: 'kube_deployment_spec_replicas{job="kube-state-metrics"} - kube_deployment_status_replicas_available{job="kube-state-metrics"} > 0',
    summary: 'A Deployment is short of replicas.',
    forMs: 60_000,
    find: shortOfReplicas,
  },
];

/** The alerts that the cluster's state calls for now. */
export const evaluate = (cluster: Cluster, now: number) =>
  RULES.flatMap(({ alertname, severity, expr, summary, forMs, find }) =>
    find(cluster)
      .filter(({ since }) => now - since >= forMs)
      .map(({ labels, description, since }) => ({
        labels: { alertname, severity, ...EXPORTER, ...labels } satisfies Labels,
        annotations: { summary, description },
        startsAt: new Date(since + Math.max(forMs, Math.min(60_000, now - since))).toISOString(),
        expr,
      })),
  );
