import { timeOf } from '../../evidence/kubernetes/objects.ts';
import { count, formatDuration } from '../../platform/text.ts';
import { isStrong } from '../complaints.ts';
import { MINUTE } from '../runs.ts';
import type { Case, Verdict } from './case.ts';
import { patienceOf } from './checks.ts';

export function tooImpatient({ workload, run, check, scene }: Case): Verdict | undefined {
  const { role, probe, answer } = check;
  const { container, status, lasted, pod, ending } = run;
  if (role === 'readiness' || !ending) return undefined;
  const patience = patienceOf(probe);
  const grace = 1000 * (pod.spec?.terminationGracePeriodSeconds ?? 30);
  const diesStarting = lasted <= patience + grace + 15_000 && (role === 'startup' || !container.startupProbe);
  const isTight =
    (probe.failureThreshold ?? 3) === 1 || (probe.timeoutSeconds ?? 1) * (probe.failureThreshold ?? 3) < 3;
  if (diesStarting ? /statuscode: 4/.test(answer) : !(isTight && /deadline|time(?:d )?out/i.test(answer)))
    return undefined;
  const isShort =
    patience < 30_000 || patience <= 1000 * (container.readinessProbe?.initialDelaySeconds ?? 0);
  // Hardly any program starts in ten seconds whatever happens, so then its errors are beside the point.
  const isHindered = patience > 10_000 && scene.complaintsOf(workload).some(isStrong);
  if (!isShort && (check.isAnswered || isHindered)) return undefined;
  const isSure = check.failures.length > 0 && diesStarting && isShort && !isHindered && !check.isAnswered;
  const isPast =
    run.state === 'recovered' &&
    (status.restartCount < 2 || scene.now - timeOf(ending.finishedAt) > 5 * MINUTE);
  const settings = `delay ${probe.initialDelaySeconds ?? 0} s, period ${probe.periodSeconds ?? 10} s, ${count(probe.failureThreshold ?? 3, 'failure')}`;
  return {
    code: 'probe.liveness-timing',
    confidence: isPast ? 'low' : isSure ? 'high' : 'medium',
    why: diesStarting
      ? `gives it only ${formatDuration(patience)} to start (${settings})`
      : `gives up after one slow answer (timeout ${probe.timeoutSeconds ?? 1} s, ${settings})`,
    step: diesStarting
      ? `Allow it well over ${formatDuration(patience)}: ${role === 'startup' ? "raise the startup probe's failureThreshold" : 'add a startup probe, or raise initialDelaySeconds'}.`
      : 'Raise timeoutSeconds, and failureThreshold to 3 or more.',
    // With a fair allowance, a start that hangs is as likely as one that is slow.
    isSymptom: !isSure,
  };
}
