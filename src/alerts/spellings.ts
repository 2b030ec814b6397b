export type Labels = Record<string, string>;

/** The labels that say what an alert is about, as Prometheus, Datadog and OpenTelemetry spell them. */
const SPELLINGS = {
  cluster: 'cluster kube_cluster_name k8s_cluster_name k8s.cluster.name cluster_name',
  namespace:
    'namespace kube_namespace k8s_namespace_name k8s.namespace.name kubernetes_namespace namespace_name',
  deployment: 'deployment kube_deployment k8s_deployment_name k8s.deployment.name deployment_name',
  statefulset: 'statefulset kube_stateful_set k8s_statefulset_name k8s.statefulset.name',
  daemonset: 'daemonset kube_daemon_set k8s_daemonset_name k8s.daemonset.name',
  cronjob: 'cronjob kube_cronjob k8s_cronjob_name k8s.cronjob.name',
  // A bare `job` is the scrape job.
  job: 'job_name kube_job k8s_job_name k8s.job.name',
  replicaset: 'replicaset kube_replica_set k8s_replicaset_name k8s.replicaset.name',
  autoscaler: 'horizontalpodautoscaler hpa k8s_hpa_name k8s.hpa.name',
  claim: 'persistentvolumeclaim k8s_persistentvolumeclaim_name k8s.persistentvolumeclaim.name pvc',
  volume: 'persistentvolume',
  budget: 'poddisruptionbudget',
  quota: 'resourcequota',
  pod: 'pod pod_name k8s_pod_name k8s.pod.name kubernetes_pod_name',
  node: 'node kube_node k8s_node_name k8s.node.name kubernetes_node node_name nodename',
  workload: 'workload kube_app_name app_kubernetes_io_name app.kubernetes.io/name app',
  service: 'service kube_service service_name service.name',
  ingress: 'ingress',
};

export type Role = keyof typeof SPELLINGS;
export type Roles = Partial<Record<Role, string>>;

const isRole = (name: string): name is Role => name in SPELLINGS;
const MEANINGS = new Map<string, { role: Role; rank: number; isExported: boolean }>();
for (const role of Object.keys(SPELLINGS).filter(isRole)) {
  for (const [rank, label] of SPELLINGS[role].split(' ').entries()) {
    MEANINGS.set(label, { role, rank, isExported: false });
    MEANINGS.set(`exported_${label}`, { role, rank: rank - 100, isExported: true });
  }
}
const CLUSTER_LABELS = SPELLINGS.cluster.split(' ');
const SCRAPE_TARGET: readonly Role[] = ['pod', 'service', 'workload'];

/** The cluster that the labels name, if any. */
export function clusterLabelOf(labels: Labels): string | undefined {
  for (const label of CLUSTER_LABELS) if (labels[label]) return labels[label].trim();
  return undefined;
}

/**
 * The value for each role. When a scrape moved the real values to `exported_*`, the plain pod and
 * service are the exporter's, and are left out.
 */
export function rolesOf(labels: Labels): Roles {
  const roles: Roles = {};
  const ranks: Partial<Record<Role, number>> = {};
  const isRelayed = Boolean(labels.exported_namespace ?? labels.exported_pod);
  for (const label in labels) {
    const meaning = MEANINGS.get(label);
    const value = meaning && labels[label]?.trim();
    if (!meaning || !value) continue;
    const { role, rank, isExported } = meaning;
    if (isRelayed && !isExported && SCRAPE_TARGET.includes(role)) continue;
    if (rank > (ranks[role] ?? Infinity)) continue;
    roles[role] = value;
    ranks[role] = rank;
  }
  return roles;
}
