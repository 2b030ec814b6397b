import { destroy } from '../lifecycle.ts';
import { timestamp, type Of } from '../objects.ts';
import type { Store } from '../store.ts';
import { createPod, dated, emit, sum, unlessZero } from './records.ts';
import { podsOf } from './replica-sets.ts';

const ENDINGS = {
  done: {
    type: 'Complete',
    reason: 'CompletionsReached',
    message: 'Reached expected number of succeeded pods',
  },
  failed: {
    type: 'Failed',
    reason: 'BackoffLimitExceeded',
    message: 'Job has reached the specified backoff limit',
  },
  late: {
    type: 'Failed',
    reason: 'DeadlineExceeded',
    message: 'Job was active longer than specified deadline',
  },
};

/** Runs a Job's pods one at a time. */
function syncJob(store: Store, job: Of<'Job'>) {
  const { completions = 1, backoffLimit = 6, activeDeadlineSeconds = Infinity, template } = job.spec;
  const pods = store.owned('Pod', job);
  const inPhase = (phase: string) => pods.filter((pod) => pod.status?.phase === phase).length;
  const restarts = sum(
    pods.flatMap((pod) => pod.status?.containerStatuses ?? []).map((it) => it.restartCount),
  );
  const now = timestamp(store.now());
  const startTime = job.status?.startTime ?? now;

  let ending;
  if (inPhase('Succeeded') >= completions) ending = ENDINGS.done;
  else if (inPhase('Failed') + restarts > backoffLimit) ending = ENDINGS.failed;
  else if (store.now() - Date.parse(startTime) > 1000 * activeDeadlineSeconds) ending = ENDINGS.late;

  if (ending) {
    for (const pod of podsOf(store, job)) destroy(store, pod);
    emit(store, job, ending === ENDINGS.done ? 'Normal' : 'Warning', ending.reason, ending.message);
  } else if (podsOf(store, job).length === 0) {
    const { name, uid } = job.metadata;
    const labels = {
      'job-name': name,
      'batch.kubernetes.io/job-name': name,
      'batch.kubernetes.io/controller-uid': uid,
    };
    createPod(store, job, template, { labels });
  }
  store.setStatus(job, {
    startTime,
    completionTime: ending === ENDINGS.done ? now : undefined,
    active: ending ? undefined : 1,
    succeeded: unlessZero(inPhase('Succeeded')),
    failed: unlessZero(inPhase('Failed')),
    conditions: ending && [dated(store, [], { ...ending, status: 'True' })],
  });
}

export function syncJobs(store: Store): void {
  for (const job of store.list('Job')) if (!job.status?.conditions && !job.spec.suspend) syncJob(store, job);
}
