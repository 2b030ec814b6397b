import { eventFact, logFact, nameOf, quote, runFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { lastWords } from '../last-words.ts';
import { isLooping, type Run } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';

const CANNOT_EXECUTE =
  /exec: "[^"]*": .*|exec \S+: (?:no such file|exec format error|permission denied).*|executable file not found.*|no command specified|exec format error|\S+: (?:command )?not found$|Unable to access jarfile.*|Could not find or load main class.*|can't open file '.*/im;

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
