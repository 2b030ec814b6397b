import type { Fact } from '../../evidence/evidence.ts';
import { conditionOf, isReady } from '../../evidence/kubernetes/objects.ts';
import { summariseDifferences } from '../../evidence/kubernetes/template-diff.ts';
import { isToBlame, recentRollout } from '../change.ts';
import { logFact, quote, runFact, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { lastWords } from '../last-words.ts';
import { startupAllowance } from '../probes/checks.ts';
import { MINUTE } from '../runs.ts';
import { eachWorkload, type Scene } from '../scene.ts';
import { createdAt, revisionOf, type Workload } from '../workloads.ts';

interface Harm {
  what: string;
  error?: string;
  facts: Fact[];
  isSure: boolean;
}

const MANY_ERRORS = 5;

function harmOf(workload: Workload, isNew: (number?: number) => boolean, scene: Scene): Harm | undefined {
  const runs = scene.runsOf(workload).filter(({ pod }) => isNew(revisionOf(workload, pod)?.number));
  const crashing = runs.find(({ state }) => state === 'failing');
  if (crashing) {
    const words = lastWords(workload, crashing, scene);
    const error = words?.pattern.level === 'error' ? words.pattern.headline : undefined;
    return {
      what: 'has been crashing',
      error,
      facts: [...(words ? [logFact(words)] : []), runFact(crashing, scene.now)],
      // With no error to read, a more exact cause may be hidden behind the crash.
      isSure: error !== undefined,
    };
  }

  const { object } = workload;
  const hasTimedOut =
    object?.kind === 'Deployment' &&
    conditionOf(object, 'Progressing')?.reason === 'ProgressDeadlineExceeded';
  const unready = runs.find(
    ({ pod, container, status }) =>
      status.state?.running &&
      !status.ready &&
      (hasTimedOut || scene.isSubject(workload.ref)
        ? scene.now - createdAt(pod) > MINUTE / 2
        : scene.now - createdAt(pod) > startupAllowance(container)),
  );
  if (unready)
    return {
      what: 'has had no new pod become ready',
      facts: [runFact(unready, scene.now)],
      isSure: hasTimedOut,
    };

  const logs = scene.logsOf(workload).filter(({ pod }) => isReady(pod));
  const errorsOf = (wanted: boolean) =>
    logs
      .filter(({ pod, previous }) => !previous && isNew(revisionOf(workload, pod)?.number) === wanted)
      .flatMap((log) => log.patterns.map((pattern) => ({ log, pattern })))
      .filter(
        ({ pattern }) => pattern.level === 'error' && (pattern.last ?? scene.now) > scene.now - 5 * MINUTE,
      );
  const known = new Set(errorsOf(false).map(({ pattern }) => pattern.headline));
  const error = errorsOf(true).find(
    ({ pattern }) => pattern.count >= MANY_ERRORS && !known.has(pattern.headline),
  );
  return (
    error && {
      what: 'has been logging errors',
      error: error.pattern.headline,
      facts: [logFact(error)],
      isSure: false,
    }
  );
}

/** New pods fail for no reason that another analyzer can name. Ranking adds the change and the rollback. */
export const badRollout = eachWorkload((workload, scene): Finding | undefined => {
  const rollout = recentRollout(workload, scene);
  if (!rollout || !isToBlame(workload, rollout, scene)) return undefined;
  const harm = harmOf(workload, (number = Infinity) => number > rollout.before.number, scene);
  if (!harm) return undefined;
  const isFresh = scene.since - rollout.revision.at < 15 * MINUTE;
  return {
    code: 'workload.bad-rollout',
    confidence: harm.isSure && (isFresh || rollout.oldPodsAreReady) ? 'high' : 'medium',
    summary: `${workload.ref.name} ${harm.what} since revision ${rollout.revision.number} (${quote(summariseDifferences(rollout.differences), 120)})${harm.error ? `: ${quote(harm.error, 120)}` : ''}.`,
    object: workload.ref,
    facts: [...harm.facts, workloadFact(workload)],
    nextSteps: rollout.oldPodsAreReady
      ? ['Pods of the old revision still serve, so do not restart or delete them.']
      : [],
    isSymptom: true,
  };
});
