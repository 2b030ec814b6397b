import { refOf, type Resource } from '../../../evidence/kubernetes/objects.ts';
import { formatLabels, hasLabels } from '../../../evidence/kubernetes/selectors.ts';
import { listSome } from '../../../platform/text.ts';
import { resolveHost, serviceAt } from '../../addresses.ts';
import { isStrong } from '../../complaints.ts';
import { kubectl, logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { formatPorts, portsOffered } from '../../ports.ts';
import { HOUR } from '../../runs.ts';
import { type Analyzer, firstOf, type Scene } from '../../scene.ts';
import { isConnectFailure } from '../../strength.ts';
import { createdAt } from '../../workloads.ts';
import { clientsIn, complaintsOfKind, isUnrouted, namesOf, refsOf } from './calls.ts';
import { nearService } from './near-names.ts';
import { outagesIn } from './outages.ts';

type Route = Resource<'Ingress' | 'HTTPRoute' | 'VirtualService'>;

interface Backend {
  host: string;
  port?: number | string;
  subset?: string;
  /** The requests that go there. */
  path?: string;
}

function backendsOf(route: Route): Backend[] {
  if (route.kind === 'HTTPRoute') {
    return (route.spec?.rules ?? [])
      .flatMap(({ backendRefs = [] }) => backendRefs)
      .filter(({ kind = 'Service' }) => kind === 'Service')
      .map(({ name, namespace, port }) => ({ host: namespace ? `${name}.${namespace}.svc` : name, port }));
  }
  if (route.kind === 'VirtualService') {
    return [...(route.spec?.http ?? []), ...(route.spec?.tcp ?? [])]
      .flatMap((rule) => rule.route ?? [])
      .flatMap(({ destination: { host, port, subset } = {} }) =>
        host ? [{ host, port: port?.number, subset }] : [],
      );
  }
  const rules = (route.spec?.rules ?? []).flatMap(({ host = '', http }) =>
    (http?.paths ?? []).map(({ path = '/', backend }) => ({ path: host + path, backend })),
  );
  return [...rules, { path: undefined, backend: route.spec?.defaultBackend }].flatMap(({ path, backend }) => {
    const { name, port } = backend?.service ?? {};
    // To the AWS controller this is the name of an action in an annotation.
    return name && port?.name !== 'use-annotation'
      ? [{ host: name, port: port?.number ?? port?.name, path }]
      : [];
  });
}

function flawOf(
  { host, port, subset }: Backend,
  { metadata: { namespace } }: Route,
  scene: Scene,
): { why: string; step: string } | undefined {
  const destination = resolveHost(scene, namespace, host);
  if (destination.is === 'missing') {
    const near = nearService(destination.name, destination.namespace, scene)?.service.metadata.name;
    return {
      why: `namespace ${destination.namespace} has no Service ${destination.name}`,
      step: near
        ? `Change ${host} to ${near}`
        : `Create Service ${destination.name}, or name one that exists`,
    };
  }
  const service = serviceAt(destination);
  if (!service || service.spec?.type === 'ExternalName') return undefined;
  const { name } = service.metadata;
  if (port !== undefined && !service.spec?.ports?.some((one) => one.port === port || one.name === port)) {
    const offered = formatPorts(portsOffered(service));
    return { why: `Service ${name} offers only ${offered}`, step: `Change port ${port} to ${offered}` };
  }
  if (subset === undefined || !scene.knows('DestinationRule', service.metadata.namespace)) return undefined;
  const subsets = scene
    .all('DestinationRule')
    .filter(
      ({ metadata, spec }) => serviceAt(resolveHost(scene, metadata.namespace, spec?.host ?? '')) === service,
    )
    .flatMap(({ spec }) => spec?.subsets ?? []);
  const found = subsets.find((one) => one.name === subset);
  const isServed = (labels?: Record<string, string>) =>
    scene.backendsOf(service).some(({ template }) => hasLabels(labels, template.metadata?.labels));
  if (scene.backendsOf(service).length === 0 || (found && isServed(found.labels))) return undefined;
  const usable = listSome(subsets.filter(({ labels }) => isServed(labels)).map((one) => one.name));
  return {
    why: found
      ? `no pod of ${name} has the labels of subset ${subset} (${formatLabels(found.labels)})`
      : `no DestinationRule defines subset ${subset}`,
    step: usable ? `Change subset ${subset} to ${usable}` : `Remove subset ${subset}`,
  };
}

function brokenRoute(route: Route, backend: Backend, scene: Scene): Finding | undefined {
  const flaw = flawOf(backend, route, scene);
  if (!flaw) return undefined;
  const { kind, metadata } = route;
  const hosts = [backend.host, ...(route.kind === 'VirtualService' ? (route.spec?.hosts ?? []) : [])].map(
    (host) => host.split('.')[0],
  );
  const complaints = scene.complaints.filter(
    (one) => isStrong(one) && isConnectFailure(one) && hosts.includes(one.host?.split('.')[0]),
  );
  const services = hosts.flatMap((name) => scene.find('Service', metadata.namespace, name) ?? []);
  const isSure = complaints.length > 0 || scene.isSubject(metadata) || createdAt(route) > scene.since - HOUR;
  const where = `${backend.host}${backend.port === undefined ? '' : `:${backend.port}`}`;
  const summary = `${kind} ${metadata.name} sends ${backend.path ?? 'requests'} to ${where}, but ${flaw.why}`;
  return {
    code: 'network.route',
    confidence: isSure ? 'high' : 'medium',
    summary: `${summary}.`,
    object: refOf(route),
    facts: [objectFact(refOf(route), summary), ...complaints.slice(0, 2).map(logFact)],
    nextSteps: [`Edit ${kind} ${metadata.name}. ${flaw.step}.`],
    affected: [
      ...refsOf([...clientsIn(complaints), ...services.flatMap(scene.backendsOf)]),
      ...services.map(refOf),
    ],
  };
}

/** A mesh's proxy finds no route to a Service that has pods, and the rule at fault could not be read. */
function unroutable(scene: Scene): Finding[] {
  const complaints = complaintsOfKind(scene, 'no-backend').filter(isUnrouted);
  return outagesIn(complaints, scene).flatMap(({ server, first, clients }): Finding[] => {
    if (!server?.ready || !first.service) return [];
    const { name, namespace } = first.service.metadata;
    return [
      {
        code: 'network.route',
        confidence: 'medium',
        summary: `The mesh has no route from ${namesOf(clients)} to ${name}, although its pods are ready.`,
        object: refOf(first.service),
        facts: [logFact(first)],
        nextSteps: [
          `Check the paths and subsets in the rules for ${name}: ${kubectl('get virtualservices,destinationrules', namespace)}`,
        ],
        affected: refsOf(clients),
        isSymptom: true,
      },
    ];
  });
}

export const routes: Analyzer = (scene) => [
  ...(['Ingress', 'HTTPRoute', 'VirtualService'] as const)
    .flatMap((kind) => scene.all(kind))
    .flatMap((route) => firstOf(backendsOf(route), (backend) => brokenRoute(route, backend, scene)) ?? []),
  ...unroutable(scene),
];
