import { isIP } from 'node:net';
import { cronJobOfJob, deploymentOfReplicaSet, workloadOfPod } from './pod-name.ts';
import { type Labels, type Role, type Roles, rolesOf } from './spellings.ts';
import { isNamespaceName, isObjectName, type Subject } from './subject.ts';

/** Labels that name one namespaced object outright, the most telling first. */
const KINDS: [Role, string][] = [
  ['deployment', 'Deployment'],
  ['statefulset', 'StatefulSet'],
  ['daemonset', 'DaemonSet'],
  ['cronjob', 'CronJob'],
  ['job', 'Job'],
  ['autoscaler', 'HorizontalPodAutoscaler'],
  ['claim', 'PersistentVolumeClaim'],
  ['budget', 'PodDisruptionBudget'],
  ['quota', 'ResourceQuota'],
];

/** Programs that report on other things, and whose own pod and service a scrape adds to the labels. */
const EXPORTER = /kube-state-metrics|node-exporter|blackbox-exporter|pushgateway|(^|-)kubelet$/;
const ABOUT_A_POD = /^(KubePod|KubeContainer|KubeStateMetrics|CPUThrottling)/;

const valid = (name: string | undefined) => (name !== undefined && isObjectName(name) ? name : undefined);

/** An exporter can crash too. Metrics about a pod carry its `uid`, or come from the kubelet. */
function podOf({ pod }: Roles, labels: Labels): string | undefined {
  if (pod === undefined || !EXPORTER.test(pod)) return valid(pod);
  const isAboutPod = labels.uid ?? labels.exported_pod ?? ABOUT_A_POD.test(labels.alertname ?? '');
  return isAboutPod || labels.job === 'kubelet' ? valid(pod) : undefined;
}

function objectOf(roles: Roles, pod: string | undefined): Pick<Subject, 'kind' | 'name'> | undefined {
  for (const [role, kind] of KINDS) {
    const name = valid(roles[role]);
    if (name === undefined) continue;
    const owner = role === 'job' ? cronJobOfJob(name) : name;
    return { kind: owner === name ? kind : 'CronJob', name: owner };
  }
  const replicaSet = valid(roles.replicaset);
  if (replicaSet !== undefined) return { name: deploymentOfReplicaSet(replicaSet) };
  return pod === undefined ? undefined : { name: workloadOfPod(pod) };
}

/** Node-exporter names its node only in `instance`, and there often by an address, which is no name. */
function hostOf({ instance = '' }: Labels): string | undefined {
  const host = instance.replace(/:\d+$/, '');
  return isIP(host) ? undefined : valid(host);
}

/** The name of an application or its Service, unless it is only the scrape target's. */
function applicationOf({ service, workload }: Roles, { alertname }: Labels): string | undefined {
  const isOwn = (name = '') => !EXPORTER.test(name) || alertname === 'TargetDown';
  return [service, workload].find((name) => valid(name) && isOwn(name));
}

/** What an alert is about. A value that is not a valid Kubernetes name is never part of the answer. */
export function subjectOf(labels: Labels, cluster: string): Subject {
  const roles = rolesOf(labels);
  const { namespace } = roles;
  const { job = '', alertname = '' } = labels;
  // Without its namespace, a name could be taken for an object in another.
  if (namespace !== undefined && !isNamespaceName(namespace)) return { cluster };
  // The API server is scraped through the Service default/kubernetes, which is not at fault.
  if (job === 'apiserver' || alertname.startsWith('KubeAggregatedAPI')) return { cluster };

  const pod = podOf(roles, labels);
  const object = objectOf(roles, pod);
  if (object) return { cluster, namespace, kind: object.kind, name: object.name, pod };
  if (valid(roles.volume)) return { cluster, kind: 'PersistentVolume', name: roles.volume };

  const application = applicationOf(roles, labels);
  if (application !== undefined) return { cluster, namespace, name: application };
  if (valid(roles.ingress)) return { cluster, namespace, kind: 'Ingress', name: roles.ingress };

  const isNodeExporter = /node[-_]exporter/.test(job);
  const node = valid(roles.node) ?? (isNodeExporter ? hostOf(labels) : undefined);
  if (node !== undefined) return { cluster, kind: 'Node', name: node };
  const isExportersNamespace = isNodeExporter || /blackbox-exporter|pushgateway/.test(labels.pod ?? '');
  return isExportersNamespace && !labels.exported_namespace ? { cluster } : { cluster, namespace };
}
