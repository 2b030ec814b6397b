import { conditionOf, refOf, timeOf } from '../../evidence/kubernetes/objects.ts';
import { count } from '../../platform/text.ts';
import { kubectl, logFact, objectFact, quote, runFact } from '../facts.ts';
import { lastWords } from '../last-words.ts';
import { HOUR } from '../runs.ts';
import { eachWorkload } from '../scene.ts';

/** A CronJob counts by its latest finished run: a success since then makes older failures history. */
export const jobFailed = eachWorkload((workload, scene) => {
  const { ref, object, children } = workload;
  const jobs = object?.kind === 'Job' ? [object] : children.filter((child) => child.kind === 'Job');
  const finished = jobs.filter((job) =>
    ['Complete', 'Failed'].some((type) => conditionOf(job, type)?.status === 'True'),
  );
  const [job] = finished;
  const failed = job && conditionOf(job, 'Failed');
  if (!job || failed?.status !== 'True') return undefined;
  const isSubject = [ref, ...jobs.map(refOf)].some(scene.isSubject);
  if (
    !isSubject &&
    timeOf(failed.lastTransitionTime ?? job.metadata.creationTimestamp) < scene.since - 6 * HOUR
  )
    return undefined;

  const run = scene.runsOf(workload).find(({ state }) => state === 'failing');
  const words = run && lastWords(workload, run, scene);
  const why =
    failed.reason === 'DeadlineExceeded'
      ? `it ran past its deadline of ${job.spec?.activeDeadlineSeconds ?? '?'} s`
      : quote(words?.pattern.headline ?? failed.message ?? failed.reason);
  const streak = finished.findIndex((one) => conditionOf(one, 'Failed')?.status !== 'True');
  const failures = streak < 0 ? finished.length : streak;
  const repeats = object?.kind === 'CronJob' && !object.spec?.suspend && failures >= 3;
  return {
    code: 'workload.job-failed',
    confidence: isSubject ? 'high' : 'medium',
    summary: `${ref.kind} ${ref.name} failed${failures > 1 ? ` in its last ${count(failures, 'run')}` : ''}: ${why}.`,
    object: ref,
    facts: [
      ...(words ? [logFact(words)] : []),
      objectFact(
        refOf(job),
        `Job ${job.metadata.name} failed (${failed.reason ?? 'no reason given'}) with ${count(job.status?.failed ?? 0, 'failed pod')}`,
      ),
      ...(run ? [runFact(run, scene.now)] : []),
    ],
    nextSteps: [
      `Read its log, put the cause right and run it again: ${kubectl(`logs job/${job.metadata.name}`, ref.namespace)}`,
      ...(repeats ? [`Suspend ${ref.name} meanwhile if a half-done run can do harm.`] : []),
    ],
    fix: repeats ? { action: 'suspend-cronjob', target: ref, params: {} } : undefined,
    isSymptom: true,
  };
});
