import type * as k8s from '@kubernetes/client-node';

/** The client's types as they are on the wire, where a time is a string. */
export type Wire<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Wire<T[K]> } : T;
type With<T, K extends keyof T> = T & Required<Pick<T, K>>;

export type Metadata = Wire<k8s.V1ObjectMeta>;
export type Container = Wire<k8s.V1Container>;
export type PodSpec = Wire<k8s.V1PodSpec>;
export type Template = With<Wire<k8s.V1PodTemplateSpec>, 'spec'>;

/** An object as a person writes it. */
export interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
  spec?: unknown;
  status?: unknown;
}

/** An object as the server holds it. */
export interface Stored extends Manifest {
  metadata: With<Metadata, 'name' | 'uid' | 'resourceVersion' | 'creationTimestamp'>;
}

type Typed<T> = Omit<Wire<T>, 'metadata'> & Omit<Stored, 'spec' | 'status'>;
type Specified<T, Spec> = Omit<Typed<T>, 'spec'> & { spec: Spec };
type Templated<Spec> = Omit<Wire<Spec>, 'template'> & { template: Template };
type Replicated<Spec> = Templated<Spec> & { replicas: number };

interface Kinds {
  ControllerRevision: Typed<k8s.V1ControllerRevision>;
  CronJob: Specified<k8s.V1CronJob, Wire<k8s.V1CronJobSpec>>;
  DaemonSet: Specified<k8s.V1DaemonSet, Templated<k8s.V1DaemonSetSpec>>;
  Deployment: Specified<k8s.V1Deployment, Replicated<k8s.V1DeploymentSpec>>;
  Endpoints: Typed<k8s.V1Endpoints>;
  Event: Typed<k8s.CoreV1Event>;
  HorizontalPodAutoscaler: Specified<k8s.V2HorizontalPodAutoscaler, Wire<k8s.V2HorizontalPodAutoscalerSpec>>;
  Job: Specified<k8s.V1Job, Templated<k8s.V1JobSpec>>;
  Node: Specified<k8s.V1Node, Wire<k8s.V1NodeSpec>>;
  Pod: Specified<k8s.V1Pod, PodSpec>;
  PodDisruptionBudget: Specified<k8s.V1PodDisruptionBudget, Wire<k8s.V1PodDisruptionBudgetSpec>>;
  ReplicaSet: Specified<k8s.V1ReplicaSet, Replicated<k8s.V1ReplicaSetSpec>>;
  Service: Specified<k8s.V1Service, Wire<k8s.V1ServiceSpec>>;
  StatefulSet: Specified<k8s.V1StatefulSet, Replicated<k8s.V1StatefulSetSpec>>;
}

export type Of<Kind extends string> = Kind extends keyof Kinds ? Kinds[Kind] : Stored;
export type Pod = Of<'Pod'>;
export type Node = Of<'Node'>;

export const is = <Kind extends string>(object: Manifest, kind: Kind): object is Manifest & Of<Kind> =>
  object.kind === kind;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A deep copy without the undefined fields, so that equal JSON compares equal. */
// eslint-disable-next-line @typescript-eslint/consistent-type-assertions -- JSON data survives the round trip
export const copy = <T extends object>(value: T): T => JSON.parse(JSON.stringify(value)) as T;

/** "shop/checkout", or "node-1" outside any namespace. */
export const pathOf = ({ namespace, name = '' }: Metadata) => (namespace ? `${namespace}/${name}` : name);

export function parsePath(path: string): { namespace?: string; name: string } {
  const [first = '', second] = path.split('/');
  return second === undefined ? { name: first } : { namespace: first, name: second };
}

/** Kubernetes keeps times to the second. */
export const timestamp = (ms: number) => new Date(ms).toISOString().replace(/\.\d+/, '');

export const isReady = (object: Pod | Node) =>
  object.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;

export const hasEnded = (pod: Pod) => pod.status?.phase === 'Succeeded' || pod.status?.phase === 'Failed';

export const isActive = (pod: Pod) => !hasEnded(pod) && !pod.metadata.deletionTimestamp;

export const controllerOf = (object: Manifest) =>
  object.metadata.ownerReferences?.find((owner) => owner.controller);
