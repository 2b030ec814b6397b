import { lastSeen, timeOf } from '../../evidence/kubernetes/objects.ts';
import type { Code, Finding } from '../finding.ts';
import { MINUTE, type Run } from '../runs.ts';
import type { Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';
import { type Check, patienceOf } from './checks.ts';

/** A probe that is doing harm: it keeps its container unready, or has it killed. */
export interface Case {
  workload: Workload;
  run: Run;
  check: Check;
  checks: Check[];
  scene: Scene;
}

/** `why` completes "… because its probe ". */
export type Verdict = Pick<Finding, 'code' | 'confidence' | 'isSymptom'> & { why: string; step: string };

/** How a process ends when the kubelet stops it: killed, or by its own handler of SIGTERM. */
const STOPPED = new Set([0, 2, 137, 143]);

export const upFor = ({ status }: Run, now: number) =>
  status.state?.running ? now - timeOf(status.state.running.startedAt) : 0;
export const codeFor = ({ role }: Check, fault: 'port' | 'protocol'): Code =>
  `probe.${role === 'readiness' ? role : 'liveness'}-${fault}`;

/** The pod's events have expired or could not be read, so that the lack of a warning means nothing. */
export const isUntold = ({ run, scene }: Pick<Case, 'run' | 'scene'>): boolean =>
  scene.eventsOf(run.pod).length === 0;

export function isHarmful({ run, check: { role, probe, failures }, scene }: Case): boolean {
  const { status, ending, lasted, pod } = run;
  if (role === 'readiness') {
    const isDue = upFor(run, scene.now) > 1000 * (probe.initialDelaySeconds ?? 0);
    return (
      !status.ready &&
      isDue &&
      (!ending || failures.length > 0) &&
      (status.started !== false || !run.container.startupProbe)
    );
  }
  if (!ending)
    return (
      role === 'liveness' &&
      failures.some((event) => scene.now - lastSeen(event) < MINUTE && (event.count ?? 1) > 1)
    );
  if (ending.reason === 'OOMKilled') return false;
  const isTold = scene
    .eventsOf(pod)
    .some(
      ({ reason, message }) =>
        reason === 'Killing' && message?.startsWith(`Container ${status.name} failed ${role} probe`),
    );
  const couldBe =
    STOPPED.has(ending.exitCode) && lasted >= patienceOf(probe) - 1000 * (probe.periodSeconds ?? 10);
  const isKilledOften = ending.exitCode > 128 && status.restartCount > 1;
  return isTold || (couldBe && (failures.length > 0 || (isUntold({ run, scene }) && isKilledOften)));
}
