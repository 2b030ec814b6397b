import { containersOf, isReady, type Service } from '../evidence/kubernetes/objects.ts';
import { listeningPorts } from '../evidence/logs/signs.ts';
import { listSome } from '../platform/text.ts';
import type { Scene } from './scene.ts';
import type { Workload } from './workloads.ts';

/** The ports that a workload's containers declare, are told to use, or say in their logs that they listen on. */
export function portsOf(
  workload: Workload,
  scene: Scene,
  name?: string,
): { declared: number[]; heard: number[] } {
  const containers = containersOf(workload.template.spec).filter(
    (one) => name === undefined || one.name === name,
  );
  const told = containers
    .flatMap(({ env = [] }) => env)
    .filter((one) => /^(?:SERVER_|HTTP_|APP_|LISTEN_|GRPC_|MANAGEMENT_SERVER_)?PORT$/.test(one.name));
  const heard = scene
    .logsOf(workload)
    .filter(({ container }) => containers.some((one) => one.name === container))
    .flatMap(({ patterns }) =>
      patterns.filter(({ level }) => level === 'info').flatMap(({ text }) => listeningPorts(text)),
    );
  const declared = [
    ...containers.flatMap(({ ports = [] }) => ports.map(({ containerPort }) => containerPort)),
    ...told.map(({ value }) => Number(value)).filter(Boolean),
  ];
  return { declared: [...new Set(declared)], heard: [...new Set(heard)] };
}

export type ServicePort = NonNullable<NonNullable<Service['spec']>['ports']>[number];

export const targetPortOf = ({ port, targetPort }: ServicePort): number | string =>
  Number(targetPort) || (targetPort ?? port) || port;

/** The ports in the template and in the pods, which a mesh may have added to. */
export const containerPortsOf = ({ template, pods }: Workload) =>
  [template, ...pods.slice(0, 1)]
    .flatMap(({ spec }) => containersOf(spec))
    .flatMap(({ ports = [] }) => ports);

/** The ports that answer the probes of a ready pod. */
export function probedPortsOf(workload: Workload): number[] {
  const probes = containersOf(workload.template.spec).flatMap((one) => [
    one.readinessProbe,
    one.livenessProbe,
  ]);
  const ports = probes.flatMap((probe) => (probe?.httpGet ?? probe?.grpc ?? probe?.tcpSocket)?.port ?? []);
  const numbers = ports.flatMap(
    (port) =>
      Number(port) || (containerPortsOf(workload).find(({ name }) => name === port)?.containerPort ?? []),
  );
  return workload.pods.some(isReady) ? numbers : [];
}

export const portsOffered = ({ spec }: Service): number[] => (spec?.ports ?? []).map(({ port }) => port);

/** Only a Service with an address of its own maps ports. The others merely give a name to pods, or to another name. */
export const mapsPorts = ({ spec }: Service): boolean =>
  spec?.clusterIP !== 'None' && spec?.type !== 'ExternalName';

export const refusesPort = (service: Service, port?: number): boolean =>
  port !== undefined && mapsPorts(service) && !portsOffered(service).includes(port);

export const formatPorts = (ports: readonly (number | string)[]): string =>
  listSome([...new Set(ports)].map(String), 4) || 'no port';

/** Every port at which a server can be had, through a Service or straight. */
export const openPortsOf = (server: Workload, scene: Scene) => [
  ...scene.servicesOf(server).flatMap(portsOffered),
  ...portsOf(server, scene).declared,
];
