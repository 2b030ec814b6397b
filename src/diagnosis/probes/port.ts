import { isReady } from '../../evidence/kubernetes/objects.ts';
import { listSome } from '../../platform/text.ts';
import { portsOf } from '../ports.ts';
import { MINUTE } from '../runs.ts';
import { createdAt, revisionOf } from '../workloads.ts';
import { type Case, codeFor, isUntold, type Verdict } from './case.ts';
import { startupAllowance } from './checks.ts';

export function wrongPort({ workload, run, check, checks, scene }: Case): Verdict | undefined {
  const { port, answer } = check;
  if (port === undefined || check.isAnswered) return undefined;
  const { declared, heard } = portsOf(workload, scene, run.container.name);
  const known = heard.length > 0 ? heard : declared;
  const ofPod = portsOf(workload, scene);
  const isListed = typeof port === 'number' && ofPod.declared.includes(port);
  const worksElsewhere = workload.pods.some(
    (pod) => pod !== run.pod && isReady(pod) && revisionOf(workload, pod) === revisionOf(workload, run.pod),
  );
  if (
    typeof port === 'number' &&
    (known.length === 0 || ofPod.heard.includes(port) || (worksElsewhere && check.role === 'readiness'))
  )
    return undefined;
  // A program may open a port without declaring it, or without saying so, and only late in its start.
  const age = scene.now - createdAt(run.pod);
  const isSettled = age > startupAllowance(run.container);
  if (
    isListed &&
    (heard.length === 0 ||
      heard.some((one) => ofPod.declared.includes(one)) ||
      !/refused/.test(answer) ||
      age < MINUTE)
  )
    return undefined;
  const isAlone = checks.some((other) => other.port !== undefined && other.port !== port);
  const isUnconfirmed = check.failures.length === 0 && heard.length === 0;
  const isSure = typeof port === 'string' || (!isListed && (heard.length > 0 || isAlone));
  if (
    (!isSure && age < MINUTE) ||
    (isUnconfirmed && !isSettled && !(isUntold({ run, scene }) && age > MINUTE))
  )
    return undefined;
  const actual =
    known.length > 0
      ? `${heard.length > 0 ? 'listens on' : 'declares'} ${listSome(known.map(String))}`
      : 'has no port of that name';
  return {
    code: codeFor(check, 'port'),
    confidence: isSure && !isUnconfirmed ? 'high' : 'medium',
    why: `checks port ${port}, and the container ${actual}`,
    step: `Point the ${check.role} probe at ${known[0] === undefined ? 'a port number' : `port ${known[0]}`} instead of ${port}.`,
  };
}
