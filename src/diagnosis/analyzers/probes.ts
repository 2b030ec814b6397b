import { count } from '../../platform/text.ts';
import { isStrong } from '../complaints.ts';
import { eventFact, kubectl, nameOf, objectFact, quote, runFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { type Case, isHarmful, upFor, type Verdict } from '../probes/case.ts';
import { checksOf, startupAllowance } from '../probes/checks.ts';
import { wrongPort } from '../probes/port.ts';
import { wrongProtocol } from '../probes/protocol.ts';
import { tooImpatient } from '../probes/timing.ts';
import { MINUTE } from '../runs.ts';
import { eachWorkload, firstOf } from '../scene.ts';

function merelyFailing({ workload, run, check, scene }: Case): Verdict | undefined {
  const { role, probe, answer } = check;
  const { container, pod, state } = run;
  const isWrongPath = /statuscode: 40[1345]/.test(answer);
  const wait = check.isAnswered || scene.isSubject(workload.ref) ? MINUTE : startupAllowance(container);
  if (role === 'readiness' ? upFor(run, scene.now) < wait || state === 'failing' : !run.ending)
    return undefined;
  const path = probe.httpGet?.path;
  return {
    code: 'probe.failing',
    confidence: state === 'recovered' && role !== 'readiness' ? 'low' : isWrongPath ? 'high' : 'medium',
    why: `fails${path ? ` on ${path}` : ''}${answer && ` (${quote(answer, 120)})`}`,
    step: isWrongPath
      ? `Correct the probe's path (${path ?? '/'}), or let it be asked without credentials.`
      : `See what it is waiting for or stuck on: ${kubectl(`logs ${pod.metadata.name} -c ${container.name}`, pod.metadata.namespace)}`,
    isSymptom: !isWrongPath || scene.complaintsOf(workload).some(isStrong),
  };
}

function toFinding({ workload, run, check, scene }: Case, { why, step, ...verdict }: Verdict): Finding {
  const {
    role,
    protocol,
    port,
    failures: [failure],
  } = check;
  const restarted = run.ending
    ? `has been restarted ${count(Math.max(1, run.status.restartCount), 'time')}`
    : 'is about to be restarted';
  const effect = role === 'readiness' ? 'is not ready' : restarted;
  return {
    ...verdict,
    summary: `${nameOf(workload, run)} ${effect} because its ${role} probe ${why}.`,
    object: workload.ref,
    facts: [
      ...(failure ? [eventFact(failure, scene.now)] : []),
      objectFact(
        workload.ref,
        `The ${role} probe of container ${run.container.name} uses ${protocol}${port === undefined ? '' : ` on port ${port}`}`,
      ),
      runFact(run, scene.now),
    ],
    nextSteps: [step],
  };
}

/** The first verdict on any harmful probe, trying each judge on all of them in turn. */
const judgedBy = (...judges: ((one: Case) => Verdict | undefined)[]) =>
  eachWorkload((workload, scene) => {
    const cases = scene
      .runsOf(workload)

      .flatMap((run) =>
        checksOf(workload, run, scene).map((check, _, checks) => ({ workload, run, check, checks, scene })),
      )
      .filter(isHarmful);
    return firstOf(judges, (judge) =>
      firstOf(cases, (one) => {
        const verdict = judge(one);
        return verdict && toFinding(one, verdict);
      }),
    );
  });

export const probeSettings = judgedBy(wrongPort, wrongProtocol, tooImpatient);
export const probeFailing = judgedBy(merelyFailing);
