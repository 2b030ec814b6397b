import type { Fact } from '../../../evidence/evidence.ts';
import { type Complaint, isStrong } from '../../complaints.ts';
import { engineOf } from '../../engines.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Scene } from '../../scene.ts';
import { secretsOf } from '../../settings.ts';
import { likelyServers } from '../../targets.ts';
import { indexOf } from '../../topology.ts';
import { isUnwell, type Workload } from '../../workloads.ts';
import { clientsIn, namesOf } from './calls.ts';

/** The complaints about one server, and how its other clients fare. That tells whose fault it is. */
export interface Outage {
  /** Absent when it is outside the cluster, or cannot be told. */
  server?: Workload;
  /** The strongest complaint. */
  first: Complaint;
  complaints: Complaint[];
  clients: Workload[];
  /** Its clients that are ready and log nothing against it. */
  served: Workload[];
}

/** Those whose settings name the server, and those that seem to have its address in a Secret. */
export function usersOf(server: Workload, scene: Scene): Workload[] {
  const engine = engineOf(server);
  const hasSecretFor = (one: Workload) =>
    engine !== undefined &&
    !scene.addressesOf(one).some((address) => address.engine === engine && address.host !== undefined) &&
    secretsOf(one.template).some((name) => engine.words.test(name) || name.startsWith(server.ref.name)) &&
    likelyServers(scene, one, engine).servers.includes(server);
  const users = [
    ...scene.servicesOf(server).flatMap(scene.clientsOf),
    ...scene.workloads.filter(hasSecretFor),
  ];
  return [...new Set(users)].filter((one) => one !== server);
}

export function outagesIn(complaints: readonly Complaint[], scene: Scene): Outage[] {
  const serverOf = ({ servers, isGuess }: Complaint) =>
    isGuess ? undefined : (servers.find(({ ready }) => ready > 0) ?? servers[0]);
  // A client may also be the server of other complaints, so it must not have the same key in both parts.
  const keyOf = (one: Complaint) => serverOf(one) ?? one.host ?? one.workload.ref;
  const about = indexOf(complaints.map((one) => [keyOf(one), one]));
  return [...new Set(complaints.map(keyOf))].flatMap((key) => {
    const all = about(key);
    const first = all.find(({ workload }) => workload !== key) ?? all[0];
    if (!first) return [];
    const server = serverOf(first);
    const isServed = (one: Workload) =>
      one.ready > 0 &&
      !isUnwell(one) &&
      scene.logsOf(one).length > 0 &&
      !scene.complaintsOf(one).some((other) => isStrong(other) && serverOf(other) === server);
    const clients = clientsIn(all).filter((one) => one !== server);
    return [
      {
        server,
        first,
        complaints: all,
        clients,
        served: server ? usersOf(server, scene).filter(isServed) : [],
      },
    ];
  });
}

/** One client's settings are not wrong when many fail alike, or all there are. */
export const isWidespread = ({ clients, served }: Outage): boolean =>
  clients.length >= 3 || (clients.length === 2 && served.length === 0);

/** Each client's strongest complaint. */
export const byClient = ({ clients, complaints }: Outage): Complaint[] =>
  clients.flatMap((client) => complaints.find(({ workload }) => workload === client) ?? []);

export const logFactsOf = (outage: Outage): Fact[] =>
  [
    ...byClient(outage).slice(0, 2),
    ...outage.complaints.filter(({ workload }) => workload === outage.server).slice(0, 1),
  ].map(logFact);

export function servingFacts({ server, served }: Outage): Fact[] {
  if (!server || server.ready === 0) return [];
  const others =
    served.length > 0 ? `, and ${namesOf(served)} log${served.length > 1 ? '' : 's'} no such error` : '';
  return [
    objectFact(server.ref, `${server.ref.name} has ${server.ready} of ${server.desired} pods ready${others}`),
  ];
}
