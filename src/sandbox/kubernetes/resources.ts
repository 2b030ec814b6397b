/** `Kind:shortName`; a star marks a kind that is outside any namespace. */
const KINDS = {
  v1: 'Pod:po Service:svc Endpoints:ep Event:ev ConfigMap:cm Secret ServiceAccount:sa ResourceQuota:quota LimitRange:limits PersistentVolumeClaim:pvc ReplicationController:rc *PersistentVolume:pv *Node:no *Namespace:ns',
  'apps/v1': 'Deployment:deploy ReplicaSet:rs StatefulSet:sts DaemonSet:ds ControllerRevision',
  'batch/v1': 'Job CronJob:cj',
  'autoscaling/v2': 'HorizontalPodAutoscaler:hpa',
  'policy/v1': 'PodDisruptionBudget:pdb',
  'networking.k8s.io/v1': 'Ingress:ing NetworkPolicy:netpol *IngressClass',
  'discovery.k8s.io/v1': 'EndpointSlice',
  'storage.k8s.io/v1': '*StorageClass:sc',
  'coordination.k8s.io/v1': 'Lease',
  'admissionregistration.k8s.io/v1': '*ValidatingWebhookConfiguration *MutatingWebhookConfiguration',
  'authorization.k8s.io/v1': '*SelfSubjectAccessReview',
  'rbac.authorization.k8s.io/v1': 'Role RoleBinding *ClusterRole *ClusterRoleBinding',
  'gateway.networking.k8s.io/v1': 'HTTPRoute Gateway',
  'networking.istio.io/v1': 'VirtualService:vs DestinationRule:dr',
  'networking.istio.io/v1beta1': 'VirtualService:vs DestinationRule:dr',
};

/** Groups that exist only in a cluster that has installed them. */
const OPTIONAL_GROUPS = ['gateway.networking.k8s.io', 'networking.istio.io'];

const SUBRESOURCES: Record<string, string[]> = {
  Pod: ['log', 'eviction', 'status'],
  Deployment: ['scale', 'status'],
  ReplicaSet: ['scale', 'status'],
  StatefulSet: ['scale', 'status'],
  DaemonSet: ['status'],
  Job: ['status'],
  Node: ['status'],
};

function pluralOf(kind: string): string {
  const name = kind.toLowerCase();
  if (name.endsWith('ss')) return `${name}es`;
  return name.endsWith('s') ? name : `${name.replace(/cy$/, 'cie')}s`;
}

const RESOURCES = Object.entries(KINDS).flatMap(([apiVersion, entries]) =>
  entries.split(' ').map((entry) => {
    const [kind = '', ...shortNames] = entry.replace('*', '').split(':');
    return {
      apiVersion,
      group: apiVersion.includes('/') ? apiVersion.replace(/\/.*/, '') : '',
      kind,
      name: pluralOf(kind),
      shortNames,
      namespaced: !entry.startsWith('*'),
      subresources: SUBRESOURCES[kind] ?? [],
    };
  }),
);

export type Resource = (typeof RESOURCES)[number];

export const isCustom = ({ group }: Resource) => OPTIONAL_GROUPS.includes(group);

export const servedResources = (installed: readonly string[]) =>
  RESOURCES.filter((resource) => !isCustom(resource) || installed.includes(resource.group));

export function resourceOf(kind: string): Resource {
  const resource = RESOURCES.find((candidate) => candidate.kind === kind);
  if (!resource) throw new Error(`The sandbox cluster has no kind ${kind}.`);
  return resource;
}

/** "deployments.apps", as the API server's messages spell it. */
export const qualified = (name: string, group: string) => (group ? `${name}.${group}` : name);
