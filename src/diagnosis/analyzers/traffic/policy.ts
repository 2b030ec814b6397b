import { refOf, type Service } from '../../../evidence/kubernetes/objects.ts';
import { formatLabels, formatSelector } from '../../../evidence/kubernetes/selectors.ts';
import { serviceAt } from '../../addresses.ts';
import type { Complaint } from '../../complaints.ts';
import { ago, logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { type Block, blockOf, dnsBlockOf, type Port } from '../../policies.ts';
import { containerPortsOf, refusesPort, targetPortOf } from '../../ports.ts';
import { HOUR } from '../../runs.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { indexOf } from '../../topology.ts';
import { createdAt, type Workload } from '../../workloads.ts';
import { complaintsOfKind, namesOf, refsOf } from './calls.ts';

interface Call {
  client: Workload;
  server?: Workload;
  /** What is called, in words. */
  to: string;
  port: Port;
  complaint?: Complaint;
}

/** Policies see the pod's port, not the Service's. */
function podPortOf(dialled: number | undefined, server?: Workload, service?: Service): Port {
  const ports = service?.spec?.ports ?? [];
  const mapped =
    ports.find(({ port }) => port === dialled) ??
    (dialled === undefined && ports.length === 1 ? ports[0] : undefined);
  const target = mapped ? targetPortOf(mapped) : dialled;
  const declared =
    server && target !== undefined
      ? containerPortsOf(server).find(
          ({ name, containerPort }) => name === target || containerPort === target,
        )
      : undefined;
  return {
    number: declared?.containerPort ?? (Number(target) || undefined),
    name: declared?.name,
    protocol: mapped?.protocol,
  };
}

function failedCalls(scene: Scene): (Call & Block)[] {
  return complaintsOfKind(scene, 'dns', 'unreachable', 'slow').flatMap((complaint) => {
    const { workload: client, sign, service, servers, host, engine, isGuess } = complaint;
    const server = servers.find(({ ready }) => ready > 0);
    const isElsewhere =
      sign !== 'dns' &&
      ((servers.length > 0 && !server) ||
        isGuess === true ||
        (service && refusesPort(service, complaint.port)));
    const port =
      sign === 'dns'
        ? { number: 53, protocol: 'UDP' }
        : podPortOf(complaint.port ?? engine?.port, server, service);
    const block = sign === 'dns' ? dnsBlockOf(client, scene) : blockOf(client, server, port, scene);
    if (!block || isElsewhere) return [];
    return [
      {
        ...block,
        client,
        complaint,
        port,
        ...(sign === 'dns' ? { to: 'DNS' } : { server, to: server?.ref.name ?? host ?? 'what it calls' }),
      },
    ];
  });
}

/** Dropped packets make calls hang, so the logs may have nothing yet. An old policy blocks such a call on purpose. */
function newlyBlockedCalls(scene: Scene): (Call & Block)[] {
  const calls = scene.workloads
    .filter(({ pods }) => pods.length > 0)
    .flatMap((client) =>
      scene.addressesOf(client).flatMap(({ destination, port }): Call[] => {
        const service = serviceAt(destination);
        const server = service && scene.backendsOf(service).find((one) => one.ready > 0 && one !== client);
        return server
          ? [{ client, server, to: server.ref.name, port: podPortOf(port, server, service) }]
          : [];
      }),
    );
  return calls.flatMap((call) => {
    const block = blockOf(call.client, call.server, call.port, scene);
    return block && createdAt(block.policy) > scene.since - HOUR ? [{ ...call, ...block }] : [];
  });
}

function allowing({ direction, client, server, port, to }: Call & Block): string {
  const pods = (one: Workload) =>
    `pods with ${formatLabels(Object.fromEntries(Object.entries(one.template.metadata?.labels ?? {}).slice(0, 2)))}`;
  const on =
    port.number === undefined
      ? ''
      : ` on ${to === 'DNS' ? 'UDP and TCP' : (port.protocol ?? 'TCP')} port ${port.number}`;
  return direction === 'Ingress'
    ? `ingress from ${pods(client)}${on}`
    : `egress to ${server ? pods(server) : to}${on}`;
}

export const policy: Analyzer = (scene) => {
  if (scene.all('NetworkPolicy').length === 0) return [];
  const blocked = [...failedCalls(scene), ...newlyBlockedCalls(scene)];
  const blockedBy = indexOf(blocked.map((call) => [call.policy, call]));
  return scene.all('NetworkPolicy').flatMap((one): Finding[] => {
    const calls = blockedBy(one);
    const [first] = calls;
    if (!first) return [];
    const { name } = one.metadata;
    const clients = calls.filter(({ to }) => to === first.to).map(({ client }) => client);
    const selected = formatSelector(one.spec?.podSelector ?? {}) || 'every pod';
    return [
      {
        code: 'network.policy',
        confidence: first.complaint ? 'high' : 'medium',
        summary: `NetworkPolicy ${name} blocks calls from ${namesOf(clients)} to ${first.to}${first.port.number === undefined ? '' : ` on port ${first.port.number}`}.`,
        object: refOf(one),
        facts: [
          objectFact(
            refOf(one),
            `NetworkPolicy ${name}, created ${ago(createdAt(one), scene.now)}, selects ${selected}, and no policy allows ${allowing(first)}`,
          ),
          ...calls
            .flatMap(({ complaint }) => complaint ?? [])
            .slice(0, 2)
            .map(logFact),
        ],
        nextSteps: [`Add a rule to NetworkPolicy ${name} that allows ${allowing(first)}.`],
        affected: refsOf(calls.flatMap(({ client, server }) => (server ? [client, server] : [client]))),
      },
    ];
  });
};
