import { hashOf } from './lifecycle.ts';
import { parsePath, timestamp, type Container, type Metadata, type PodSpec } from './objects.ts';

/** Each part is laid over the builder's own. */
interface Parts {
  metadata?: Metadata;
  spec?: object;
  status?: object;
}

/** The pods have the label `app` and one container, both named after the workload. */
export interface WorkloadParts extends Parts {
  image?: string;
  replicas?: number;
  container?: Partial<Container>;
  pod?: Partial<PodSpec>;
}

const labelsOf = (path: string) => ({ app: parsePath(path).name });

const build = (apiVersion: string, kind: string, path: string, spec: object, parts: Parts) => ({
  apiVersion,
  kind,
  metadata: { ...parsePath(path), labels: labelsOf(path), ...parts.metadata },
  spec: { ...spec, ...parts.spec },
  status: parts.status,
});

function template(path: string, { image, container, pod }: WorkloadParts, restartPolicy = 'Always') {
  const { name } = parsePath(path);
  const main = { name, image: image ?? `registry.example/${name}:1.0.0`, ports: [{ containerPort: 8080 }] };
  const spec = { restartPolicy, containers: [{ ...main, ...container }], ...pod };
  return { metadata: { labels: labelsOf(path) }, spec };
}

function workload(kind: string, path: string, parts: WorkloadParts, spec: object) {
  const pods = { selector: { matchLabels: labelsOf(path) }, template: template(path, parts) };
  return build('apps/v1', kind, path, { ...spec, ...pods }, parts);
}

export const deployment = (path: string, parts: WorkloadParts = {}) =>
  workload('Deployment', path, parts, { replicas: parts.replicas ?? 1 });

export const statefulSet = (path: string, parts: WorkloadParts = {}) =>
  workload('StatefulSet', path, parts, { replicas: parts.replicas ?? 1, serviceName: parsePath(path).name });

export const daemonSet = (path: string, parts: WorkloadParts = {}) => workload('DaemonSet', path, parts, {});

export const pod = (path: string, parts: WorkloadParts = {}) =>
  build('v1', 'Pod', path, template(path, parts).spec, parts);

export const job = (path: string, parts: WorkloadParts = {}) =>
  build('batch/v1', 'Job', path, { template: template(path, parts, 'Never') }, parts);

export function cronJob(path: string, parts: WorkloadParts = {}) {
  const jobTemplate = { spec: { template: template(path, parts, 'Never') } };
  return build('batch/v1', 'CronJob', path, { schedule: '0 * * * *', jobTemplate }, parts);
}

export function service(path: string, parts: Parts & { port?: number; targetPort?: number | string } = {}) {
  const ports = [{ port: parts.port ?? 8080, targetPort: parts.targetPort }];
  return build('v1', 'Service', path, { selector: labelsOf(path), ports }, parts);
}

/** For the Deployment of the same name. */
export function autoscaler(path: string, parts: Parts & { min?: number; max?: number } = {}) {
  const scaleTargetRef = { apiVersion: 'apps/v1', kind: 'Deployment', name: parsePath(path).name };
  const spec = { scaleTargetRef, minReplicas: parts.min ?? 1, maxReplicas: parts.max ?? 5 };
  return build('autoscaling/v2', 'HorizontalPodAutoscaler', path, spec, parts);
}

/** For the pods of the workload of the same name. */
export const disruptionBudget = (
  path: string,
  limit: { minAvailable: number | string } | { maxUnavailable: number | string },
) =>
  build(
    'policy/v1',
    'PodDisruptionBudget',
    path,
    { selector: { matchLabels: labelsOf(path) }, ...limit },
    {},
  );

export function node(name: string, parts: Parts & { cpu?: string; memory?: string } = {}) {
  const allocatable = { cpu: parts.cpu ?? '16', memory: parts.memory ?? '64Gi', pods: '1000' };
  const labels = { 'kubernetes.io/hostname': name, 'kubernetes.io/os': 'linux', ...parts.metadata?.labels };
  const conditions = [{ type: 'Ready', status: 'True', reason: 'KubeletReady' }];
  const status = { capacity: allocatable, allocatable, conditions, ...parts.status };
  return build('v1', 'Node', name, {}, { ...parts, metadata: { ...parts.metadata, labels }, status });
}

interface Happening {
  reason: string;
  message: string;
  type?: 'Normal' | 'Warning';
  count?: number;
  time?: number;
}

/** The same happening to the same object is the same Event. */
export function event(about: { apiVersion: string; kind: string; metadata: Metadata }, happening: Happening) {
  const { reason, message, type = 'Warning', count = 1, time = Date.now() } = happening;
  const { name = '', namespace, uid = '' } = about.metadata;
  return {
    apiVersion: 'v1',
    kind: 'Event',
    metadata: { name: `${name}.${hashOf(uid + reason + message, 16)}`, namespace: namespace ?? 'default' },
    involvedObject: {
      apiVersion: about.apiVersion,
      kind: about.kind,
      namespace,
      name,
      uid: uid || undefined,
    },
    type,
    reason,
    message,
    count,
    firstTimestamp: timestamp(time),
    lastTimestamp: timestamp(time),
    eventTime: null,
  };
}
