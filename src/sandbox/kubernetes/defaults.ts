import { is, isRecord, type Container, type Manifest, type PodSpec, type Template } from './objects.ts';
import { canonicalQuantity } from './quantity.ts';

/** The API server does not store these fields when they are false or empty. */
function omitEmpty(object: object | undefined, ...keys: string[]) {
  if (!isRecord(object)) return;
  for (const key of keys) {
    const value = object[key];
    if (!value || (typeof value === 'object' && Object.keys(value).length === 0)) object[key] = undefined;
  }
}

const PROBE = { timeoutSeconds: 1, periodSeconds: 10, successThreshold: 1, failureThreshold: 3 };

function defaultContainer(container: Container) {
  container.imagePullPolicy ??= /[:@](?!latest$)[^/]+$/.test(container.image ?? '')
    ? 'IfNotPresent'
    : 'Always';
  container.terminationMessagePath ??= '/dev/termination-log';
  container.terminationMessagePolicy ??= 'File';
  container.resources ??= {};
  omitEmpty(container, 'env', 'args', 'ports');
  omitEmpty(container.resources, 'requests', 'limits');
  for (const amounts of [container.resources.requests ?? {}, container.resources.limits ?? {}]) {
    for (const [name, amount] of Object.entries(amounts)) amounts[name] = canonicalQuantity(amount);
  }
  for (const port of container.ports ?? []) port.protocol ??= 'TCP';
  for (const probe of [container.livenessProbe, container.readinessProbe, container.startupProbe]) {
    if (probe) Object.assign(probe, { ...PROBE, ...probe });
    if (probe?.httpGet) probe.httpGet.scheme ??= 'HTTP';
  }
}

function defaultPod(spec: PodSpec) {
  spec.restartPolicy ??= 'Always';
  spec.dnsPolicy ??= 'ClusterFirst';
  spec.schedulerName ??= 'default-scheduler';
  spec.securityContext ??= {};
  spec.terminationGracePeriodSeconds ??= 30;
  [...(spec.initContainers ?? []), ...spec.containers].forEach(defaultContainer);
}

function defaultTemplate(template: Template) {
  // The real server sends this null, and kubectl sends it back in a rollback.
  Object.assign((template.metadata ??= {}), { creationTimestamp: null });
  omitEmpty(template.metadata, 'labels', 'annotations');
  defaultPod(template.spec);
}

/** Fills in, in place, what the API server would. */
export function setDefaults(object: Manifest): void {
  omitEmpty(object.metadata, 'labels', 'annotations');
  if (is(object, 'Pod')) defaultPod(object.spec);
  if (is(object, 'Node')) omitEmpty((object.spec = { ...object.spec }), 'unschedulable', 'taints');
  if (is(object, 'CronJob')) object.spec.suspend ??= false;
  if (is(object, 'HorizontalPodAutoscaler')) object.spec.minReplicas ??= 1;
  if (is(object, 'Service')) {
    object.spec.type ??= 'ClusterIP';
    for (const port of object.spec.ports ?? [])
      Object.assign(port, { protocol: 'TCP', targetPort: port.port }, { ...port });
  }
  if (is(object, 'Job')) {
    object.spec.backoffLimit ??= 6;
    defaultTemplate(object.spec.template);
  }
  if (is(object, 'Deployment') || is(object, 'StatefulSet') || is(object, 'ReplicaSet')) {
    Object.assign(object.spec, { replicas: 1 }, { ...object.spec });
    defaultTemplate(object.spec.template);
  }
  if (is(object, 'Deployment')) {
    omitEmpty(object.spec, 'paused');
    object.spec.revisionHistoryLimit ??= 10;
    object.spec.progressDeadlineSeconds ??= 600;
    const strategy = (object.spec.strategy ??= {});
    if ((strategy.type ??= 'RollingUpdate') === 'RollingUpdate') {
      strategy.rollingUpdate = { maxSurge: '25%', maxUnavailable: '25%', ...strategy.rollingUpdate };
    }
  }
  if (is(object, 'StatefulSet') || is(object, 'DaemonSet')) {
    object.spec.revisionHistoryLimit ??= 10;
    object.spec.updateStrategy ??= { type: 'RollingUpdate' };
    defaultTemplate(object.spec.template);
  }
}
