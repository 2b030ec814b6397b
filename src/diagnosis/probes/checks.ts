import {
  type Container,
  containersOf,
  type KubeEvent,
  type Probe,
} from '../../evidence/kubernetes/objects.ts';
import { MINUTE, type Run } from '../runs.ts';
import type { Scene } from '../scene.ts';
import { revisionOf, type Workload } from '../workloads.ts';

const ROLES = ['liveness', 'startup', 'readiness'] as const;
type Role = (typeof ROLES)[number];

/** One probe of a running container, as its owner wrote it: a mesh rewrites the pod's own copy. */
export interface Check {
  role: Role;
  probe: Probe;
  protocol: 'HTTP' | 'HTTPS' | 'gRPC' | 'TCP' | 'a command';
  /** A name stays a string when the container has no port of that name. */
  port?: number | string;
  /** Its recent failures, newest first. */
  failures: KubeEvent[];
  /** What the latest attempt got. A mesh reports every failure to the kubelet as 500, and the truth to its own log. */
  answer: string;
  /** What all recent attempts got, since a container that is restarting refuses every probe alike. */
  answers: string;
  /** The application itself sent an HTTP status, so it listens there. */
  isAnswered: boolean;
}

export function protocolOf({ httpGet, grpc, tcpSocket }: Probe): Check['protocol'] {
  if (httpGet) return httpGet.scheme === 'HTTPS' ? 'HTTPS' : 'HTTP';
  return grpc ? 'gRPC' : tcpSocket ? 'TCP' : 'a command';
}

function portOf({ httpGet, grpc, tcpSocket }: Probe, { ports }: Container): Check['port'] {
  const port = (httpGet ?? grpc ?? tcpSocket)?.port;
  return (
    Number(port) || (ports?.find(({ name }) => name !== undefined && name === port)?.containerPort ?? port)
  );
}

/** Milliseconds from a container's start until this probe, failing throughout, gives up on it. */
export function patienceOf({
  initialDelaySeconds = 0,
  periodSeconds = 10,
  failureThreshold = 3,
}: Probe): number {
  return 1000 * (initialDelaySeconds + periodSeconds * failureThreshold);
}

/** How long a container may be unready before that means anything. JVMs on small CPU limits need minutes. */
export function startupAllowance({ startupProbe, readinessProbe }: Container): number {
  return Math.max(
    5 * MINUTE,
    ...[startupProbe, readinessProbe].map((probe) => (probe ? patienceOf(probe) : 0)),
  );
}

/** The container as the pod's revision declares it. */
function declared(workload: Workload, { pod, container }: Run): Container {
  const isRewritten = ROLES.some((role) =>
    container[`${role}Probe`]?.httpGet?.path?.startsWith('/app-health/'),
  );
  const { spec } = revisionOf(workload, pod)?.template ?? workload.template;
  return (
    (isRewritten ? containersOf(spec).find(({ name }) => name === container.name) : undefined) ?? container
  );
}

/** An event names its container in `fieldPath`. Where that is lost, the port in its message tells. */
function isAbout(
  { involvedObject: { fieldPath }, message = '' }: KubeEvent,
  { pod, container }: Run,
  role: Role,
): boolean {
  if (fieldPath) return fieldPath.includes(`{${container.name}}`);
  const mentions = (one: Container) => {
    const probe = one[`${role}Probe`];
    const isRewritten = probe?.httpGet?.path?.startsWith('/app-health/');
    return (
      probe !== undefined &&
      message.includes(isRewritten ? `/app-health/${one.name}/` : `:${portOf(probe, one) ?? ''}`)
    );
  };
  return mentions(container) || !containersOf(pod.spec).some(mentions);
}

export function checksOf(workload: Workload, run: Run, scene: Scene): Check[] {
  const container = declared(workload, run);
  const warnings = scene.warningsOf(run.pod).filter(({ reason }) => reason === 'Unhealthy');
  return ROLES.flatMap((role) => {
    const probe = container[`${role}Probe`];
    const failures = warnings.filter(
      (event) => event.message?.toLowerCase().startsWith(role) && isAbout(event, run, role),
    );
    if (!probe) return [];
    const path = run.container[`${role}Probe`]?.httpGet?.path ?? '';
    const isRewritten = path.startsWith('/app-health/');
    const relayed = scene
      .logsOf(workload)
      .filter(({ pod }) => isRewritten && pod === run.pod)
      .flatMap(({ patterns }) => patterns)
      .filter(({ text }) => text.includes(path))
      .sort((a, b) => b.position - a.position)
      .map(({ text }) => text);
    const told = failures[0]?.message?.replace(/^\w+ probe (?:failed|errored):?\s*/, '') ?? '';
    const isMasked = (isRewritten || !probe.httpGet) && told.includes('statuscode: 500');
    const answer =
      isMasked && relayed[0] ? relayed[0].replace(/^.*?failed: /, '').replace(/, original URL.*/s, '') : told;
    const answers = [...failures.map(({ message }) => message), ...relayed].join('\n');
    const isAnswered = !isMasked && /statuscode|service unhealthy/.test(told);
    return [
      {
        role,
        probe,
        protocol: protocolOf(probe),
        port: portOf(probe, container),
        failures,
        answer,
        answers,
        isAnswered,
      },
    ];
  });
}
