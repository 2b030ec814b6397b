import type { Subject } from '../alerts/subject.ts';
import { isMeshProxy } from '../diagnosis/runs.ts';
import { mapTopology } from '../diagnosis/topology.ts';
import type { Ledger } from '../evidence/evidence.ts';
import { containersOf, isReady, type Kind } from '../evidence/kubernetes/objects.ts';
import type { ListOptions, Reader } from '../evidence/kubernetes/reader.ts';
import { createSnapshot } from '../evidence/kubernetes/snapshot.ts';
import { withDeadline } from '../platform/deadline.ts';
import { reasonOf } from '../platform/errors.ts';

export type Collector = ReturnType<typeof createCollector>;

const NAMESPACED: Kind[] = [
  'Pod',
  'Event',
  'Deployment',
  'ReplicaSet',
  'StatefulSet',
  'DaemonSet',
  'ControllerRevision',
  'Job',
  'CronJob',
  'Service',
  'ConfigMap',
  'ServiceAccount',
  'ResourceQuota',
  'PersistentVolumeClaim',
  'HorizontalPodAutoscaler',
  'PodDisruptionBudget',
  'Ingress',
  'NetworkPolicy',
  'HTTPRoute',
];
const FIRST_MS = 5000;
/** What is read later only adds detail, and the wait comes on top of the first. */
const LATER_MS = 2000;
const MAX_EVENTS = 5000;
const MAX_FOREIGN = 4;

/** Twenty refusals make one line: "missing permission: list pods, events in namespace shop". */
function merged(reasons: string[]): string[] {
  const byScope = new Map<string, string[]>();
  const others = reasons.filter((reason) => {
    const [, resource, scope = ''] = /^missing permission: list (\S+) (.+)/.exec(reason) ?? [];
    if (resource) byScope.set(scope, [...(byScope.get(scope) ?? []), resource]);
    return !resource;
  });
  return [
    ...[...byScope].map(([scope, all]) => `missing permission: list ${all.join(', ')} ${scope}`),
    ...others,
  ];
}

/** Fills a snapshot with one list request for each kind. What cannot be read becomes a gap. */
export function createCollector(reader: Reader, ledger: Ledger) {
  const snapshot = createSnapshot(Date.now());

  async function read(lists: [Kind, ListOptions?][], ms: number): Promise<void> {
    const wanted = lists.filter(([kind, options]) => !snapshot.knows(kind, options?.namespace));
    const results = await Promise.allSettled(
      wanted.map(([kind, options]) =>
        withDeadline(ms, (signal) => reader.list(kind, { ...options, signal })),
      ),
    );
    const failed = new Map<string, Kind[]>();
    for (const [index, [kind, options]] of wanted.entries()) {
      const result = results[index];
      if (result?.status === 'fulfilled') {
        snapshot.add(result.value);
        if (!options?.fieldSelector) snapshot.markComplete(kind, options?.namespace);
      } else {
        const reason = reasonOf(result?.reason);
        failed.set(reason, [...(failed.get(reason) ?? []), kind]);
      }
    }
    const isPartial = results.some(({ status }) => status === 'fulfilled') || ms === LATER_MS;
    const reasons = [...failed].map(([reason, kinds]) =>
      isPartial && reason.startsWith('timed out')
        ? `listing ${[...new Set(kinds)].join(', ')} ${reason}`
        : reason,
    );
    for (const reason of merged(reasons)) ledger.gap('kubernetes', reason);
  }

  /** Reads what only some situations need, so that a narrow role is not blamed for what would not have helped. */
  function readDetails(namespaces: string[], mayRead: (namespace: string) => boolean): Promise<void> {
    const topology = mapTopology(snapshot);
    const pods = snapshot.all('Pod');
    const foreign = new Set(
      topology.workloads
        .flatMap(topology.addressesOf)
        .flatMap(({ host = '', destination }) =>
          destination.is === 'unread' &&
          mayRead(destination.namespace) &&
          !/\.(?:com|org|net|io|dev|local|internal)$/.test(host.replace(/\.svc.*/, ''))
            ? [destination.namespace]
            : [],
        ),
    );
    const hasMesh = (namespace: string) =>
      snapshot.all('Pod', namespace).some(({ spec }) => containersOf(spec).some(isMeshProxy));
    const when = (condition: boolean, ...lists: [Kind, ListOptions?][]) => (condition ? lists : []);
    const isEmpty =
      namespaces.some((namespace) => snapshot.knows('Pod', namespace)) && topology.workloads.length === 0;
    return read(
      [
        ...when(
          snapshot.all('PersistentVolumeClaim').some(({ status }) => status?.phase !== 'Bound') ||
            pods.some(
              ({ spec }) => !spec?.nodeName && spec?.volumes?.some((one) => one.persistentVolumeClaim),
            ),
          ['PersistentVolume'],
          ['StorageClass'],
        ),
        ...when(
          pods.some(({ spec, status }) => !spec?.nodeName && !status?.conditions?.length) &&
            mayRead('kube-system'),
          ['Lease', { namespace: 'kube-system', fieldSelector: 'metadata.name=kube-scheduler' }],
        ),
        ...when(snapshot.all('Node').some((node) => !isReady(node)) && mayRead('default'), [
          'Event',
          { namespace: 'default', fieldSelector: 'involvedObject.kind=Node', limit: 500 },
        ]),
        ...when(isEmpty || foreign.size > 0 || snapshot.all('NetworkPolicy').length > 0, ['Namespace']),
        ...[...foreign]
          .slice(0, MAX_FOREIGN)
          .flatMap((namespace) => when(!namespaces.includes(namespace), ['Service', { namespace }])),
        ...namespaces.flatMap((namespace) =>
          when(hasMesh(namespace), ['VirtualService', { namespace }], ['DestinationRule', { namespace }]),
        ),
      ],
      LATER_MS,
    );
  }

  return {
    snapshot,

    async readNamespaces(namespaces: string[], mayRead: (namespace: string) => boolean): Promise<void> {
      const lists = namespaces.flatMap((namespace) =>
        NAMESPACED.map((kind): [Kind, ListOptions] => [
          kind,
          { namespace, limit: kind === 'Event' ? MAX_EVENTS : undefined },
        ]),
      );
      const isFirst = !snapshot.knows('Node');
      await read([...lists, ['Node']], isFirst ? FIRST_MS : LATER_MS);
      await readDetails(namespaces, mayRead);
    },

    readNode: ({ name = '' }: Subject): Promise<void> =>
      read(
        [
          ['Node'],
          ['Pod', { fieldSelector: `spec.nodeName=${name}` }],
          ['Event', { fieldSelector: `involvedObject.kind=Node,involvedObject.name=${name}` }],
        ],
        FIRST_MS,
      ),

    /** The namespaces that have a workload of this name. */
    async locate(name: string): Promise<string[]> {
      const kinds = ['Deployment', 'StatefulSet', 'DaemonSet', 'CronJob'] as const;
      const find = (kind: Kind) =>
        withDeadline(LATER_MS, (signal) =>
          reader.list(kind, { fieldSelector: `metadata.name=${name}`, signal }),
        );
      // Listing across namespaces is a convenience that many roles lack.
      const found = await Promise.all(kinds.map((kind) => find(kind).catch(() => [])));
      return [...new Set(found.flat().flatMap(({ metadata }) => metadata.namespace ?? []))];
    },
  };
}
