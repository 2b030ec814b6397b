import { type Pod, refOf, timeOf } from '../../evidence/kubernetes/objects.ts';
import { count } from '../../platform/text.ts';
import { objectFact, quote } from '../facts.ts';
import { MINUTE } from '../runs.ts';
import { eachWorkload } from '../scene.ts';
import { createdAt } from '../workloads.ts';

export const isEvicted = ({ status }: Pod): boolean => status?.reason === 'Evicted';

/** An evicted pod stays listed long after it was replaced, so only a recent eviction counts. */
export const evictions = eachWorkload((workload, scene) => {
  const evictedAt = (pod: Pod) =>
    Math.max(
      createdAt(pod),
      ...(pod.status?.conditions ?? []).map(({ lastTransitionTime }) => timeOf(lastTransitionTime)),
    );
  const pods = workload.everyPod.filter(
    (pod) =>
      isEvicted(pod) && (evictedAt(pod) > scene.since - 30 * MINUTE || scene.warningsOf(pod).length > 0),
  );
  const [pod] = pods;
  if (!pod) return undefined;
  const message = pod.status?.message ?? 'no reason given';
  const isOwnLimit = /exceeds? (?:the|its) .*limit|exceeded its local ephemeral/i.test(message);
  return {
    code: 'container.evicted',
    confidence: isOwnLimit || workload.ready < workload.desired ? 'high' : 'medium',
    summary: `${workload.ref.name} lost ${count(pods.length, 'pod')} to eviction: ${quote(message)}.`,
    object: workload.ref,
    facts: [
      objectFact(
        refOf(pod),
        `Pod ${pod.metadata.name} was evicted from ${pod.spec?.nodeName ?? 'its node'}`,
        message,
      ),
    ],
    nextSteps: [
      isOwnLimit
        ? 'Find what it writes to local disk, and raise that limit or move the data to a volume.'
        : 'Raise its requests to what it really uses: pods above their requests are evicted first.',
    ],
    isSymptom: !isOwnLimit,
  };
});
