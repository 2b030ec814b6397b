import { containersOf, refOf, type Service } from '../../../evidence/kubernetes/objects.ts';
import { engineOnPort } from '../../engines.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { containerPortsOf, mapsPorts, probedPortsOf, type ServicePort, targetPortOf } from '../../ports.ts';
import { isMeshProxy } from '../../runs.ts';
import { type Analyzer, firstOf, type Scene } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { clientsIn, failedCallsTo, refsOf } from './calls.ts';

interface Mismatch {
  is: string;
  needs: string;
  step: string;
  /** It is wrong whether or not a client says so. */
  isSure: boolean;
}

const OVER_TCP = /^(?:https?|http2|grpc|tcp|tls|web)(?:-|$)/i;

function wrongTransport(port: ServicePort, service: Service, backend: Workload): Mismatch | undefined {
  const { protocol = 'TCP' } = port;
  const target = targetPortOf(port);
  const declared = containerPortsOf(backend).filter(
    ({ name, containerPort }) => name === target || containerPort === target,
  );
  const number = declared[0]?.containerPort ?? Number(target);
  const isTcp =
    probedPortsOf(backend).includes(number) ||
    OVER_TCP.test(port.appProtocol ?? port.name ?? '') ||
    engineOnPort(number) !== undefined;
  const spoken = declared.length > 0 ? declared.map((one) => one.protocol ?? 'TCP') : isTcp ? ['TCP'] : [];
  const [needs] = spoken;
  const isOffered = service.spec?.ports?.some(
    (one) => one.port === port.port && spoken.includes(one.protocol ?? 'TCP'),
  );
  if (needs === undefined || isOffered) return undefined;
  // TCP is also what a container's port says when its author left the protocol out.
  return {
    is: protocol,
    needs,
    step: `Change its protocol to ${needs}`,
    isSure: needs === 'TCP' ? isTcp : !isTcp,
  };
}

/** A mesh takes a port's name for its protocol. */
function wrongInMesh(port: ServicePort, backend: Workload, said: string): Mismatch | undefined {
  const claimed = /^(http2?|grpc)(?:-|$)/i.exec(port.appProtocol ?? port.name ?? '')?.[1];
  if (!claimed || !backend.pods.some(({ spec }) => containersOf(spec).some(isMeshProxy))) return undefined;
  const engine = engineOnPort(port.port);
  const is = `${claimed} to the mesh`;
  if (engine?.isDatabase)
    return { is, needs: engine.name, step: 'Set its appProtocol to tcp', isSure: false };
  const isRejected = /protocol error|\bUPE\b/.test(said);
  return isRejected
    ? { is, needs: 'another protocol', step: 'Set its appProtocol to what the pods speak', isSure: false }
    : undefined;
}

function wrongProtocol(
  service: Service,
  port: ServicePort,
  backend: Workload,
  scene: Scene,
): Finding | undefined {
  const complaints = failedCallsTo(service, scene).filter(
    (one) => one.sign !== 'dns' && (one.port ?? port.port) === port.port,
  );
  const mismatch =
    wrongTransport(port, service, backend) ??
    wrongInMesh(port, backend, complaints.map(({ pattern }) => pattern.text).join('\n'));
  if (!mismatch || (!mismatch.isSure && complaints.length === 0)) return undefined;
  const { name } = service.metadata;
  const summary = `Port ${port.port} of Service ${name} is ${mismatch.is}, but ${backend.ref.name} speaks ${mismatch.needs} there`;
  return {
    code: 'service.protocol',
    confidence: 'high',
    summary: `${summary}.`,
    object: refOf(service),
    facts: [objectFact(refOf(service), summary), ...complaints.slice(0, 2).map(logFact)],
    nextSteps: [`Edit port ${port.port} of Service ${name}. ${mismatch.step}.`],
    affected: refsOf([...clientsIn(complaints), ...scene.clientsOf(service), backend]),
  };
}

export const serviceProtocol: Analyzer = (scene) =>
  scene
    .all('Service')
    .filter(mapsPorts)
    .flatMap((service) => {
      const backend = scene.backendsOf(service).find(({ pods }) => pods.length > 0);
      return (
        (backend &&
          firstOf(service.spec?.ports ?? [], (port) => wrongProtocol(service, port, backend, scene))) ??
        []
      );
    });
