import { containersOf } from '../../evidence/kubernetes/objects.ts';
import { recentRollout } from '../change.ts';
import { engineOf, engineOnPort } from '../engines.ts';
import { portsOf } from '../ports.ts';
import { MINUTE, type Run } from '../runs.ts';
import type { Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';
import { type Case, codeFor, isUntold, upFor, type Verdict } from './case.ts';
import { type Check, patienceOf, protocolOf, startupAllowance } from './checks.ts';

type Protocol = Check['protocol'];

/** Answers that only a server of another protocol gives. `TCP` stands for any that a probe cannot speak. */
const BETRAYALS: [RegExp, Protocol][] = [
  [/malformed HTTP response "\\x00\\x00|statuscode: 415/, 'gRPC'],
  [
    /malformed HTTP response "\\x15\\x03|HTTP request to an HTTPS server|plain HTTP request was sent to HTTPS/,
    'HTTPS',
  ],
  [
    /HTTP response to HTTPS client|frame too large|looked like an HTTP\/1\.1|unexpected HTTP status code received/,
    'HTTP',
  ],
  [
    /malformed HTTP|does not look like a TLS handshake|does not implement the grpc health|server preface|code = Unimplemented/i,
    'TCP',
  ],
];

function declaredOn(
  port: Check['port'],
  workload: Workload,
  { container }: Run,
  scene: Scene,
): Protocol | undefined {
  const own = container.ports?.find(({ containerPort }) => containerPort === port)?.name;
  const served = scene
    .servicesOf(workload)
    .flatMap(({ spec }) => spec?.ports ?? [])
    .find(({ targetPort }) => targetPort === port || targetPort === own);
  const name = served?.appProtocol ?? own ?? served?.name ?? '';
  return /^grpc/i.test(name)
    ? 'gRPC'
    : /^https/i.test(name)
      ? 'HTTPS'
      : /^http(?!2)/i.test(name)
        ? 'HTTP'
        : undefined;
}

/** The protocol of a failing probe's port, where that is not the probe's own. */
function spokenOn({
  check,
  checks,
  workload,
  run,
  scene,
}: Case): { protocol: Protocol; isSure: boolean } | undefined {
  const { protocol: used, port, answer, role } = check;
  if (used === 'TCP' || used === 'a command') return undefined;
  const passing = checks.find(
    (other) => other !== check && other.port === port && other.protocol !== used && other.protocol !== 'TCP',
  );
  const betrayed = BETRAYALS.find(([words]) => words.test(check.answers))?.[1];
  if (betrayed && betrayed !== used)
    return { protocol: betrayed === 'TCP' ? (passing?.protocol ?? betrayed) : betrayed, isSure: true };

  // Any probe fails against a server that is still starting, so the rest counts only once it is up.
  const hasOutlived = ({ role: its, port: at, probe, failures }: Check) =>
    its === 'liveness' && at === port && failures.length === 0 && upFor(run, scene.now) > patienceOf(probe);
  const isUp =
    run.status.ready ||
    checks.some((other) => other !== check && hasOutlived(other)) ||
    portsOf(workload, scene, run.container.name).heard.includes(Number(port)) ||
    check.isAnswered ||
    /EOF|reset by peer/.test(answer);
  const isOverdue =
    run.status.restartCount > 1
      ? patienceOf(check.probe) >= MINUTE
      : upFor(run, scene.now) > startupAllowance(run.container);
  const isFailing = check.failures.length > 0;
  const isSure = isUp && isFailing;
  if (!(isUp || isOverdue) || !(isFailing || isUntold({ run, scene })) || /refused|no route/.test(answer))
    return undefined;
  const engine = engineOf(workload);
  if (engine !== undefined && engine === engineOnPort(Number(port)) && !check.isAnswered)
    return { protocol: 'TCP', isSure };
  const earlier = containersOf(recentRollout(workload, scene)?.before.template.spec).find(
    ({ name }) => name === run.container.name,
  )?.[`${role}Probe`];
  if (earlier && protocolOf(earlier) !== used && protocolOf(earlier) !== 'a command')
    return { protocol: protocolOf(earlier), isSure: isSure && !check.isAnswered };
  // A real status code shows that HTTP was understood, but for the 400 with which a TLS port answers it.
  if (check.isAnswered && !answer.includes('statuscode: 400')) return undefined;
  if (passing) return { protocol: passing.protocol, isSure };
  const declared = declaredOn(port, workload, run, scene);
  return declared && declared !== used ? { protocol: declared, isSure: false } : undefined;
}

export function wrongProtocol(one: Case): Verdict | undefined {
  const { check } = one;
  const spoken = spokenOn(one);
  if (!spoken) return undefined;
  const instead =
    spoken.protocol === 'gRPC'
      ? 'a grpc probe'
      : spoken.protocol.startsWith('HTTP')
        ? `httpGet with scheme ${spoken.protocol}`
        : 'a tcpSocket probe';
  return {
    code: codeFor(check, 'protocol'),
    confidence: spoken.isSure ? 'high' : 'medium',
    why: `speaks ${check.protocol} to port ${check.port ?? ''}, which ${spoken.protocol === 'TCP' ? 'does not' : `serves ${spoken.protocol}`}`,
    step: `Use ${instead} on port ${check.port ?? ''} for ${check.role}.`,
  };
}
