import { isReady, type Pod, type Resource, statusesOf } from '../../evidence/kubernetes/objects.ts';

const pairs = (values: Record<string, string> = {}) =>
  Object.entries(values)
    .map(([key, value]) => `${key}=${value}`)
    .join(',');

function podState(pod: Pod): string[] {
  const statuses = statusesOf(pod);
  const restarts = statuses.reduce((sum, { restartCount }) => sum + restartCount, 0);
  const isWell = isReady(pod) || pod.status?.phase === 'Succeeded';
  return [
    `${isWell ? '' : 'NOT READY, '}${pod.status?.reason ?? pod.status?.phase ?? 'Unknown'}`,
    ...statuses.flatMap(({ state }) => state?.waiting?.reason ?? []),
    restarts > 0 ? `${restarts} restarts` : '',
    pod.spec?.nodeName ? `on ${pod.spec.nodeName}` : '',
  ];
}

const readiness = (ready = 0, wanted = 1) => [
  `${ready < wanted ? 'NOT READY, ' : ''}${ready}/${wanted} ready`,
];

function partsOf(object: Resource): (string | undefined)[] {
  switch (object.kind) {
    case 'Pod':
      return podState(object);
    case 'Deployment':
    case 'StatefulSet':
    case 'ReplicaSet':
      return readiness(object.status?.readyReplicas, object.spec?.replicas);
    case 'DaemonSet':
      return readiness(object.status?.numberReady, object.status?.desiredNumberScheduled);
    case 'Job':
      return [`${object.status?.succeeded ?? 0} succeeded`, `${object.status?.failed ?? 0} failed`];
    case 'Node':
      return [
        isReady(object) ? 'Ready' : 'NOT READY',
        ...(object.spec?.taints ?? []).map(({ key, effect }) => `taint ${key}:${effect}`),
      ];
    case 'Service':
      return [
        ...(object.spec?.ports ?? []).map(({ port, targetPort }) => `port ${port}→${targetPort ?? port}`),
        `selects ${pairs(object.spec?.selector) || 'nothing'}`,
      ];
    case 'PersistentVolume':
    case 'PersistentVolumeClaim':
      return [object.status?.phase];
    case 'HorizontalPodAutoscaler':
      return [`${object.status?.currentReplicas ?? 0} of at most ${object.spec?.maxReplicas ?? 0} replicas`];
    case 'ResourceQuota':
      return [`used ${pairs(object.status?.used)} of ${pairs(object.status?.hard)}`];
    default:
      return [];
  }
}

/** What a row of `kubectl get` would say of an object; empty for kinds that have no state. */
export const stateOf = (object: Resource): string => partsOf(object).filter(Boolean).join(', ');
