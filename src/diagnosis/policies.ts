import { BlockList, isIP } from 'node:net';
import type { Resource } from '../evidence/kubernetes/objects.ts';
import { selects } from '../evidence/kubernetes/selectors.ts';
import type { Snapshot } from '../evidence/kubernetes/snapshot.ts';
import { createdAt, type Workload } from './workloads.ts';

export type Policy = Resource<'NetworkPolicy'>;
type Direction = 'Ingress' | 'Egress';
type EgressRule = NonNullable<NonNullable<Policy['spec']>['egress']>[number];
type Peer = NonNullable<EgressRule['to']>[number];

/** A pod's port, by number or name or both. With neither, any port will do. */
export interface Port {
  number?: number;
  name?: string;
  protocol?: string;
}

/** Policies isolate one end of a call, and none allows it. `policy` is the newest of them. */
export interface Block {
  policy: Policy;
  direction: Direction;
}

const labelsOf = ({ pods, template }: Workload) => (pods[0] ?? template).metadata?.labels;

function isolating(workload: Workload, direction: Direction, snapshot: Snapshot): Policy[] {
  if (workload.template.spec?.hostNetwork) return [];
  return snapshot
    .all('NetworkPolicy', workload.ref.namespace)
    .filter(
      ({ spec }) =>
        spec?.policyTypes?.includes(direction) ?? (direction === 'Ingress' || spec?.egress !== undefined),
    )
    .filter(({ spec }) => selects(spec?.podSelector ?? {}, labelsOf(workload)))
    .sort((a, b) => createdAt(b) - createdAt(a));
}

function isWithin(ip: string, cidr: string): boolean {
  const [network = '', bits] = cidr.split('/');
  if (isIP(ip) === 0 || isIP(network) !== isIP(ip)) return false;
  const family = isIP(ip) === 6 ? 'ipv6' : 'ipv4';
  const range = new BlockList();
  range.addSubnet(network, Number(bits), family);
  return range.check(ip, family);
}

/** What cannot be read is taken to match, so that no policy is blamed on a guess. */
function isPeer(
  { ipBlock, namespaceSelector, podSelector }: Peer,
  policy: Policy,
  other: Workload,
  snapshot: Snapshot,
): boolean {
  const ip = other.pods[0]?.status?.podIP;
  if (ipBlock)
    return (
      ip === undefined || (isWithin(ip, ipBlock.cidr) && !ipBlock.except?.some((cidr) => isWithin(ip, cidr)))
    );
  const { namespace: name = '' } = other.ref;
  const namespace = snapshot.find('Namespace', undefined, name);
  const labels = { ...namespace?.metadata.labels, 'kubernetes.io/metadata.name': name };
  const isInNamespace = namespaceSelector
    ? !namespace || selects(namespaceSelector, labels)
    : name === policy.metadata.namespace;
  return isInNamespace && selects(podSelector ?? {}, labelsOf(other));
}

function opens(ports: EgressRule['ports'] = [], { number, name, protocol: wanted = 'TCP' }: Port): boolean {
  const isAny = number === undefined && name === undefined;
  return (
    ports.length === 0 ||
    ports.some(({ port, endPort, protocol = 'TCP' }) => {
      if (protocol !== wanted) return false;
      if (port === undefined || isAny) return true;
      return typeof port === 'string'
        ? port === name
        : number !== undefined && number >= port && number <= (endPort ?? port);
    })
  );
}

function blockAt(
  workload: Workload,
  direction: Direction,
  port: Port,
  admits: (peer: Peer, policy: Policy) => boolean,
  snapshot: Snapshot,
): Block | undefined {
  const policies = isolating(workload, direction, snapshot);
  const isAllowed = policies.some((policy) => {
    const { egress = [], ingress = [] } = policy.spec ?? {};
    const rules = direction === 'Egress' ? egress : ingress.map(({ from, ports }) => ({ to: from, ports }));
    return rules.some(
      ({ to = [], ports }) =>
        opens(ports, port) && (to.length === 0 || to.some((peer) => admits(peer, policy))),
    );
  });
  const [policy] = policies;
  return policy && !isAllowed ? { policy, direction } : undefined;
}

/** What drops a call. Without a server, it goes to an address outside the cluster. */
export function blockOf(
  client: Workload,
  server: Workload | undefined,
  port: Port,
  snapshot: Snapshot,
): Block | undefined {
  if (!server)
    return blockAt(
      client,
      'Egress',
      port,
      ({ ipBlock, namespaceSelector }) => (ipBlock ?? namespaceSelector) !== undefined,
      snapshot,
    );
  return (
    blockAt(client, 'Egress', port, (peer, policy) => isPeer(peer, policy, server, snapshot), snapshot) ??
    blockAt(server, 'Ingress', port, (peer, policy) => isPeer(peer, policy, client, snapshot), snapshot)
  );
}

export const dnsBlockOf = (client: Workload, snapshot: Snapshot): Block | undefined =>
  blockOf(client, undefined, { number: 53, protocol: 'UDP' }, snapshot);
