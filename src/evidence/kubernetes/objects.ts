import type * as k8s from '@kubernetes/client-node';

/** A type of the client as it is on the wire: times are strings, and reserved words keep their names. */
export type Wire<T> = T extends Date
  ? string
  : T extends (infer Item)[]
    ? Wire<Item>[]
    : T extends object
      ? { [Key in keyof T as Key extends `_${infer Name}` ? Name : Key]: Wire<T[Key]> }
      : T;

export type Metadata = Wire<k8s.V1ObjectMeta> & { name: string };

interface Shapes {
  Pod: k8s.V1Pod;
  Service: k8s.V1Service;
  Event: k8s.CoreV1Event;
  ConfigMap: k8s.V1ConfigMap;
  ServiceAccount: k8s.V1ServiceAccount;
  ResourceQuota: k8s.V1ResourceQuota;
  PersistentVolumeClaim: k8s.V1PersistentVolumeClaim;
  PersistentVolume: k8s.V1PersistentVolume;
  Node: k8s.V1Node;
  Namespace: k8s.V1Namespace;
  Deployment: k8s.V1Deployment;
  ReplicaSet: k8s.V1ReplicaSet;
  StatefulSet: k8s.V1StatefulSet;
  DaemonSet: k8s.V1DaemonSet;
  ControllerRevision: Omit<k8s.V1ControllerRevision, 'data'> & {
    data?: { spec?: { template?: k8s.V1PodTemplateSpec & { $patch?: string } } };
  };
  Job: k8s.V1Job;
  CronJob: k8s.V1CronJob;
  HorizontalPodAutoscaler: k8s.V2HorizontalPodAutoscaler;
  PodDisruptionBudget: k8s.V1PodDisruptionBudget;
  Ingress: k8s.V1Ingress;
  NetworkPolicy: k8s.V1NetworkPolicy;
  StorageClass: k8s.V1StorageClass;
  Lease: k8s.V1Lease;
  HTTPRoute: {
    spec?: {
      rules?: { backendRefs?: { kind?: string; name: string; namespace?: string; port?: number }[] }[];
    };
  };
  VirtualService: { spec?: { hosts?: string[]; gateways?: string[]; http?: MeshRoute[]; tcp?: MeshRoute[] } };
  DestinationRule: {
    spec?: { host?: string; subsets?: { name: string; labels?: Record<string, string> }[] };
  };
}

interface MeshRoute {
  route?: { destination?: { host?: string; subset?: string; port?: { number?: number } } }[];
}

export type Kind = keyof Shapes;

/** An object as the reader returns it: always with its kind and name. */
export type Resource<K extends Kind = Kind> = K extends Kind
  ? Omit<Wire<Shapes[K]>, 'kind' | 'metadata'> & { kind: K; metadata: Metadata }
  : never;

export type Pod = Resource<'Pod'>;
export type Service = Resource<'Service'>;
export type Node = Resource<'Node'>;
export type KubeEvent = Resource<'Event'>;
export type PodTemplate = Wire<k8s.V1PodTemplateSpec>;
export type PodSpec = Wire<k8s.V1PodSpec>;
export type Container = Wire<k8s.V1Container>;
export type ContainerStatus = Wire<k8s.V1ContainerStatus>;
export type Probe = Wire<k8s.V1Probe>;
export type LabelSelector = Wire<k8s.V1LabelSelector>;

/** Milliseconds since the epoch, or 0 for a time that is absent. */
export const timeOf = (time?: string | null): number => Date.parse(time ?? '') || 0;

/** The controller of an object, or its first owner. */
export const ownerOf = ({ metadata: { ownerReferences: owners = [] } }: { metadata: Metadata }) =>
  owners.find((owner) => owner.controller) ?? owners[0];

export const refOf = ({ kind, metadata: { namespace, name } }: { kind: string; metadata: Metadata }) => ({
  kind,
  namespace,
  name,
});

/** Init containers first, as they start. */
export const containersOf = (spec?: PodSpec): Container[] => [
  ...(spec?.initContainers ?? []),
  ...(spec?.containers ?? []),
];

export const statusesOf = ({ status }: Pod): ContainerStatus[] => [
  ...(status?.initContainerStatuses ?? []),
  ...(status?.containerStatuses ?? []),
];

export const conditionOf = <C extends { type: string }>(
  object: { status?: { conditions?: C[] } },
  type: string,
) => object.status?.conditions?.find((condition) => condition.type === type);

export const isReady = (object: Pod | Node): boolean =>
  conditionOf<{ type: string; status: string }>(object, 'Ready')?.status === 'True';

/** When an event last happened. Each of its writers fills in a different field. */
export const lastSeen = (event: KubeEvent): number =>
  timeOf(
    event.series?.lastObservedTime ??
      event.lastTimestamp ??
      event.eventTime ??
      event.metadata.creationTimestamp,
  );
