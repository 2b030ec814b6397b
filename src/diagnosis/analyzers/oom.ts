import type { Fact } from '../../evidence/evidence.ts';
import type { Container } from '../../evidence/kubernetes/objects.ts';
import { formatQuantity, parseQuantity } from '../../evidence/kubernetes/quantity.ts';
import { count } from '../../platform/text.ts';
import { isStrong } from '../complaints.ts';
import { eventFact, logFact, nameOf, quote, runFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { isLooping, type Run } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';

/** The runtime's words when a limit is too small even to start a process in. */
const TOO_SMALL =
  /OOM-killed|memory limit too low|minimum memory limit|unable to set memory limit|cannot allocate memory/i;
const SMALLEST_USEFUL = 128 * 2 ** 20;

const limitOf = ({ resources }: Container) => resources?.limits?.memory;

function raiseLimit(workload: Workload, container: Container, facts: Fact[]) {
  const limit = limitOf(container);
  const base = { code: 'container.oom', object: workload.ref, facts } as const;
  if (limit === undefined) {
    return {
      ...base,
      nextSteps: [
        `Give container ${container.name} a memory request that covers its use, so that it is placed where it fits.`,
      ],
    };
  }
  const memoryLimit = formatQuantity('memory', Math.max(2 * parseQuantity(limit), SMALLEST_USEFUL));
  // The template may have been put right already, and an injected sidecar is not in it.
  const inTemplate = workload.template.spec?.containers.find(({ name }) => name === container.name);
  const canSet = workload.revisions.length > 0 && inTemplate !== undefined && limitOf(inTemplate) === limit;
  return {
    ...base,
    nextSteps: [
      `Raise the memory limit of container ${container.name} from ${limit} to ${memoryLimit}; if its use keeps growing, look for a leak.`,
    ],
    fix: canSet
      ? { action: 'set-resources', target: workload.ref, params: { container: container.name, memoryLimit } }
      : undefined,
  };
}

function killed(workload: Workload, run: Run, scene: Scene): Finding | undefined {
  if (run.ending?.reason !== 'OOMKilled') return undefined;
  const limit = limitOf(run.container);
  const { restartCount } = run.status;
  const why = limit
    ? `at its memory limit of ${limit}`
    : 'because its node is short of memory (it has no limit)';
  return {
    ...raiseLimit(workload, run.container, [runFact(run, scene.now)]),
    confidence:
      run.state === 'failing' || restartCount > 1 || scene.isSubject(workload.ref) ? 'high' : 'medium',
    summary: `${nameOf(workload, run)} is OOM-killed ${why}${restartCount > 0 ? ` and has restarted ${count(restartCount, 'time')}` : ''}.`,
  };
}

function cannotStart(workload: Workload, run: Run, scene: Scene): Finding | undefined {
  const { pod, container, status, ending } = run;
  const smallest = Math.min(
    ...(pod.spec?.containers ?? []).map((one) => parseQuantity(limitOf(one)) || Infinity),
  );
  if (status.ready || status.state?.running || parseQuantity(limitOf(container)) !== smallest)
    return undefined;
  // With a few megabytes, the runtime itself dies in many different words.
  const isTiny = smallest < 16 * 2 ** 20;
  const event = scene
    .warningsOf(pod)
    .find(({ message = '' }) => TOO_SMALL.test(message) || (isTiny && /runc|OCI runtime/.test(message)));
  if (!event && !TOO_SMALL.test(ending?.message ?? '')) return undefined;
  return {
    ...raiseLimit(workload, container, [
      ...(event ? [eventFact(event, scene.now)] : []),
      runFact(run, scene.now),
    ]),
    confidence: 'high',
    summary: `${nameOf(workload, run)} cannot start within its memory limit of ${limitOf(container) ?? ''}.`,
  };
}

function outOfHeap(workload: Workload, scene: Scene): Finding | undefined {
  const complaint = scene.complaintsOf(workload).find((one) => one.sign === 'memory' && isStrong(one));
  return (
    complaint && {
      code: 'container.oom',
      confidence: complaint.strength === 'fatal' ? 'high' : 'medium',
      summary: `${workload.ref.name} runs out of memory inside its own runtime: ${quote(complaint.pattern.headline)}.`,
      object: workload.ref,
      facts: [logFact(complaint)],
      nextSteps: [
        'Raise the heap size (such as -Xmx or --max-old-space-size) together with the memory limit, or find what fills it.',
      ],
    }
  );
}

/** Only the first process of a container is reported as OOM-killed; a child's death shows as a bare exit code 137. */
function probablyKilled(workload: Workload, run: Run, scene: Scene): Finding | undefined {
  const limit = limitOf(run.container);
  if (run.ending?.exitCode !== 137 || !limit || !isLooping(run)) return undefined;
  if (run.container.livenessProbe ?? run.container.startupProbe) return undefined;
  return {
    ...raiseLimit(workload, run.container, [runFact(run, scene.now)]),
    confidence: 'medium',
    summary: `${nameOf(workload, run)} keeps being killed (exit code 137) and has no probe that would do it, so it likely reaches its memory limit of ${limit}.`,
  };
}

export const oom = eachWorkload((workload, scene) => {
  const runs = scene.runsOf(workload);
  return (
    firstOf(runs, (run) => killed(workload, run, scene) ?? cannotStart(workload, run, scene)) ??
    outOfHeap(workload, scene) ??
    firstOf(runs, (run) => probablyKilled(workload, run, scene))
  );
});
