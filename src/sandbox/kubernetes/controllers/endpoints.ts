import { hashOf } from '../lifecycle.ts';
import { isActive, isReady, type Of, type Pod } from '../objects.ts';
import { selects } from '../selectors.ts';
import type { Store } from '../store.ts';
import { ownedBy } from './records.ts';

const unlessEmpty = <T>(items: T[]) => (items.length > 0 ? items : undefined);

function addressOf({ metadata: { name, namespace, uid }, spec: { nodeName }, status }: Pod) {
  return { ip: status?.podIP, nodeName, targetRef: { kind: 'Pod', namespace, name, uid } };
}

function publish(store: Store, service: Of<'Service'>, pods: Pod[]) {
  const declared = pods.flatMap((pod) => pod.spec.containers).flatMap((container) => container.ports ?? []);
  const ports = (service.spec.ports ?? []).flatMap(({ name, protocol, targetPort }) => {
    const port =
      typeof targetPort === 'string'
        ? declared.find((it) => it.name === targetPort)?.containerPort
        : targetPort;
    return port ? [{ name, protocol, port }] : [];
  });
  const { name, namespace, labels, uid } = service.metadata;
  const subset = {
    addresses: unlessEmpty(pods.filter(isReady).map(addressOf)),
    notReadyAddresses: unlessEmpty(pods.filter((pod) => !isReady(pod)).map(addressOf)),
    ports,
  };
  const subsets = pods.length > 0 && ports.length > 0 ? [subset] : undefined;
  const endpoints = { apiVersion: 'v1', kind: 'Endpoints', metadata: { name, namespace, labels }, subsets };
  const slice = {
    apiVersion: 'discovery.k8s.io/v1',
    kind: 'EndpointSlice',
    metadata: {
      name: `${name}-${hashOf(uid, 5)}`,
      labels: { 'kubernetes.io/service-name': name },
      ...ownedBy(service),
    },
    addressType: 'IPv4',
    // An empty slice has nulls here, not empty lists.
    ports: subsets ? ports : null,
    endpoints:
      unlessEmpty(pods)?.map((pod) => {
        const { ip, ...where } = addressOf(pod);
        return {
          addresses: [ip],
          conditions: { ready: isReady(pod), serving: isReady(pod), terminating: false },
          ...where,
        };
      }) ?? null,
  };
  store.put(endpoints);
  store.put(slice);
}

export function syncEndpoints(store: Store): void {
  const running = store.list('Pod').filter((pod) => isActive(pod) && pod.status?.podIP);
  for (const service of store.list('Service')) {
    const { selector: matchLabels } = service.spec;
    if (!matchLabels) continue;
    const isSelected = ({ metadata }: Pod) =>
      metadata.namespace === service.metadata.namespace && selects({ matchLabels }, metadata.labels);
    publish(store, service, running.filter(isSelected));
  }
}
