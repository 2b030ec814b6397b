import type { Kind } from './objects.ts';

export interface ResourceType {
  /** Empty for the core group. */
  group: string;
  version: string;
  plural: string;
  namespaced: boolean;
  /** A custom resource, which most clusters do not have. */
  optional?: boolean;
}

const type = (apiVersion: string, plural: string, traits?: Partial<ResourceType>): ResourceType => {
  const [version = '', group = ''] = apiVersion.split('/').reverse();
  return { group, version, plural, namespaced: true, ...traits };
};
const clusterWide = { namespaced: false };
const optional = { optional: true };

/** All that Greenlight can read, with `get` and `list`, besides `pods/log`. Secrets are not among them. */
export const RESOURCES: Record<Kind, ResourceType> = {
  Pod: type('v1', 'pods'),
  Service: type('v1', 'services'),
  Event: type('v1', 'events'),
  ConfigMap: type('v1', 'configmaps'),
  ServiceAccount: type('v1', 'serviceaccounts'),
  ResourceQuota: type('v1', 'resourcequotas'),
  PersistentVolumeClaim: type('v1', 'persistentvolumeclaims'),
  PersistentVolume: type('v1', 'persistentvolumes', clusterWide),
  Node: type('v1', 'nodes', clusterWide),
  Namespace: type('v1', 'namespaces', clusterWide),
  Deployment: type('apps/v1', 'deployments'),
  ReplicaSet: type('apps/v1', 'replicasets'),
  StatefulSet: type('apps/v1', 'statefulsets'),
  DaemonSet: type('apps/v1', 'daemonsets'),
  ControllerRevision: type('apps/v1', 'controllerrevisions'),
  Job: type('batch/v1', 'jobs'),
  CronJob: type('batch/v1', 'cronjobs'),
  HorizontalPodAutoscaler: type('autoscaling/v2', 'horizontalpodautoscalers'),
  PodDisruptionBudget: type('policy/v1', 'poddisruptionbudgets'),
  Ingress: type('networking.k8s.io/v1', 'ingresses'),
  NetworkPolicy: type('networking.k8s.io/v1', 'networkpolicies'),
  StorageClass: type('storage.k8s.io/v1', 'storageclasses', clusterWide),
  Lease: type('coordination.k8s.io/v1', 'leases'),
  HTTPRoute: type('gateway.networking.k8s.io/v1', 'httproutes', optional),
  VirtualService: type('networking.istio.io/v1beta1', 'virtualservices', optional),
  DestinationRule: type('networking.istio.io/v1beta1', 'destinationrules', optional),
};

export const isKind = (kind: string): kind is Kind => Object.hasOwn(RESOURCES, kind);
