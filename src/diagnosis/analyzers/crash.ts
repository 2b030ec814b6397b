import { count } from '../../platform/text.ts';
import { kubectl, logFact, nameOf, quote, runFact } from '../facts.ts';
import { lastWords } from '../last-words.ts';
import { isLooping, type Run } from '../runs.ts';
import { eachWorkload } from '../scene.ts';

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
  // In an application that is starting, one silent crash is mostly a wait for something that came up later.
  const isSecondTry =
    status.restartCount === 1 &&
    status.state?.running !== undefined &&
    !error &&
    !scene.isSubject(workload.ref);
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
      run.state === 'recovered' || isSecondTry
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
