import type { Pattern } from '../../evidence/logs/patterns.ts';
import { count } from '../../platform/text.ts';
import type { ContainerLog } from '../complaints.ts';
import { eventFact, kubectl, logFact, nameOf, quote, runFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { isLooping, type Run } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';

const CANNOT_EXECUTE =
  /exec: "[^"]*": .*|exec \S+: (?:no such file|exec format error|permission denied).*|executable file not found.*|no command specified|exec format error|\S+: (?:command )?not found$|Unable to access jarfile.*|Could not find or load main class.*|can't open file '.*/im;

/** What the run that ended said last: its final error, else its final line. */
export function lastWords(
  workload: Workload,
  run: Run,
  scene: Scene,
): { log: ContainerLog; pattern: Pattern } | undefined {
  const logs = scene
    .logsOf(workload)
    .filter(({ pod, container }) => pod === run.pod && container === run.container.name);
  const log =
    logs.find(({ previous, patterns }) => previous && patterns.length > 0) ??
    logs.find(({ previous }) => !previous);
  const newestFirst = log?.patterns.toSorted((a, b) => b.position - a.position) ?? [];
  const errors = newestFirst.filter(({ level }) => level === 'error');
  // A program often follows the error that matters with a bare "exiting".
  const pattern =
    errors.slice(0, 3).find(({ example }) => example.includes('\n')) ?? errors[0] ?? newestFirst[0];
  return log && pattern && { log, pattern };
}

function badCommand(workload: Workload, run: Run, scene: Scene): Finding | undefined {
  const { pod, container, status, ending } = run;
  const words = lastWords(workload, run, scene);
  const event = scene
    .warningsOf(pod)
    .find(({ reason, message = '' }) => reason === 'Failed' && CANNOT_EXECUTE.test(message));
  const texts = [
    ending?.message,
    status.state?.waiting?.message,
    event?.message,
    run.lasted < 10_000 ? words?.pattern.headline : '',
  ];
  const said = firstOf(texts, (text) => CANNOT_EXECUTE.exec(text ?? '')?.[0]);
  const isShellVerdict = ending?.exitCode === 126 || ending?.exitCode === 127;
  const endsAtOnce =
    ending?.exitCode === 0 && run.lasted < 5000 && isLooping(run) && words?.pattern.level !== 'error';
  if (!said && !isShellVerdict && !endsAtOnce) return undefined;
  const command =
    quote([...(container.command ?? []), ...(container.args ?? [])].join(' '), 100) ||
    "the image's entrypoint";
  return {
    code: 'container.command',
    confidence: said ? 'high' : 'medium',
    summary: endsAtOnce
      ? `${nameOf(workload, run)} finishes at once with exit code 0, so its command does not start a server.`
      : `${nameOf(workload, run)} cannot run its command: ${quote(said ?? `exit code ${ending?.exitCode ?? ''}`)}.`,
    object: workload.ref,
    facts: [
      runFact(run, scene.now),
      ...(event ? [eventFact(event, scene.now)] : []),
      ...(words ? [logFact(words)] : []),
    ],
    nextSteps: [
      `Check the command (${command}) against what ${container.image ?? 'the image'} holds, and the CPU architecture that it is built for.`,
    ],
  };
}

export const command = eachWorkload((workload, scene) =>
  firstOf(scene.runsOf(workload), (run) =>
    run.state === 'failing' ? badCommand(workload, run, scene) : undefined,
  ),
);

export const crash = eachWorkload((workload, scene) => {
  const runs = scene.runsOf(workload);
  const isFlapping = ({ state, status }: Run) =>
    state === 'recovered' && (status.restartCount >= 5 || scene.isSubject(workload.ref));
  const run = runs.find(isLooping) ?? runs.find(({ state }) => state === 'failing') ?? runs.find(isFlapping);
  if (!run) return undefined;
  const { pod, container, status, ending } = run;
  const words = lastWords(workload, run, scene);
  const error =
    words?.pattern.level === 'error'
      ? words.pattern.headline
      : (ending?.message ?? status.state?.waiting?.message);
  const how = `${ending ? ` with exit code ${ending.exitCode}` : ''}${status.restartCount > 0 ? ` (${count(status.restartCount, 'restart')})` : ''}`;
  const verb =
    run.state === 'recovered' ? 'is up again but crashed' : isLooping(run) ? 'keeps crashing' : 'crashed';
  const logs = kubectl(
    `logs ${pod.metadata.name} -c ${container.name}${status.restartCount > 0 ? ' --previous' : ''}`,
    pod.metadata.namespace,
  );
  return {
    code: 'container.crash',
    // That it crashes is certain. That this is the cause is so only when it says why, and blames nothing else.
    confidence:
      run.state === 'recovered'
        ? 'low'
        : isLooping(run) && words?.pattern.level === 'error' && scene.complaintsOf(workload).length === 0
          ? 'high'
          : 'medium',
    summary: `${nameOf(workload, run)} ${verb}${how}${error && !error.startsWith('back-off') ? `: ${quote(error)}` : ''}.`,
    object: workload.ref,
    facts: [...(words ? [logFact(words)] : []), runFact(run, scene.now)],
    nextSteps: [`Read the end of the run that crashed: ${logs}`],
    isSymptom: true,
  };
});
