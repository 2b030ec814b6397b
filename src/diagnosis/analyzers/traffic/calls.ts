import {
  conditionOf,
  isReady,
  type Service,
  statusesOf,
  timeOf,
} from '../../../evidence/kubernetes/objects.ts';
import type { Sign } from '../../../evidence/logs/signs.ts';
import { listSome } from '../../../platform/text.ts';
import { formatAddress } from '../../addresses.ts';
import { type Complaint, isStrong } from '../../complaints.ts';
import { MINUTE } from '../../runs.ts';
import type { Scene } from '../../scene.ts';
import { isConnectFailure } from '../../strength.ts';
import { isUnwell, type Workload } from '../../workloads.ts';

export const clientsIn = (complaints: readonly Complaint[]): Workload[] => [
  ...new Set(complaints.map(({ workload }) => workload)),
];

export const refsOf = (workloads: readonly Workload[]) => [...new Set(workloads)].map(({ ref }) => ref);

export const namesOf = (workloads: readonly Workload[]): string =>
  listSome(refsOf(workloads).map(({ name }) => name));

/** The call that failed was this workload's own. gRPC passes an error up through every caller word for word. */
export function isFirstHand(complaint: Complaint, scene: Scene): boolean {
  const { workload, address, host, service, isRelayed } = complaint;
  if (isRelayed || address !== undefined || host === undefined) return !isRelayed;
  const dials = (callee: Workload) =>
    scene.addressesOf(callee).some((one) => one.host === host) ||
    (service !== undefined && scene.callsOf(callee).includes(service));
  const isRpc = /rpc error|StatusCode|UNAVAILABLE/.test(complaint.pattern.text);
  return !isRpc || !scene.callsOf(workload).flatMap(scene.backendsOf).some(dials);
}

/** Errors of these kinds that are going on, in the logs of those who made the calls. */
export const complaintsOfKind = (scene: Scene, ...signs: Sign[]): Complaint[] =>
  scene.complaints.filter((one) => signs.includes(one.sign) && isStrong(one) && isFirstHand(one, scene));

/** Envoy has no rule for the request, as opposed to no pod to send it to. */
export const isUnrouted = ({ sign, pattern }: Complaint): boolean =>
  sign === 'no-backend' && /\b(?:NR|NC|(?:route|cluster)_not_found)\b/.test(pattern.text);

/** Calls that fail to get through a Service. */
export const failedCallsTo = (service: Service, scene: Scene): Complaint[] =>
  scene.complaints.filter((one) => one.service === service && isStrong(one) && isConnectFailure(one));

/** Calls to a server that fail and name no host. When many do, the Service that they use is in doubt. */
export function unnamedCallsTo(server: Workload, scene: Scene): Complaint[] {
  const calls = scene.complaints.filter(
    (one) => one.host === undefined && isStrong(one) && isConnectFailure(one) && one.servers.includes(server),
  );
  return clientsIn(calls).length >= 3 ? calls : [];
}

/** "MySQL at orders-db:3306", or as much of that as is known. */
export function calleeOf({ engine, host, port, servers: [server], isGuess }: Complaint): string {
  const where = host === undefined ? (isGuess ? undefined : server?.ref.name) : formatAddress({ host, port });
  return engine && where ? `${engine.name} at ${where}` : (where ?? engine?.name ?? 'a server that it calls');
}

/** Whether the server was up when the error was last logged, and has stayed so. If not, the error is the server's doing. */
export function wasUp({ servers, pattern }: Complaint, scene: Scene): boolean {
  const at = pattern.last ?? scene.now;
  return servers.some((server) =>
    server.pods.filter(isReady).some((pod) => {
      const started = statusesOf(pod).map(({ state }) => timeOf(state?.running?.startedAt) + MINUTE / 2);
      return Math.max(timeOf(conditionOf(pod, 'Ready')?.lastTransitionTime), ...started) < at;
    }),
  );
}

/** It is not ready, or has restarted lately. */
export const isShaky = (workload: Workload, scene: Scene): boolean =>
  isUnwell(workload) || scene.runsOf(workload).some(({ state }) => state !== 'steady');
