import type { ObjectRef } from '../alerts/subject.ts';
import { conditionOf, isReady, type Pod, statusesOf, timeOf } from '../evidence/kubernetes/objects.ts';
import { keyOf } from '../evidence/kubernetes/snapshot.ts';
import { recentRollout, withRollout } from './change.ts';
import { isStrong } from './complaints.ts';
import { doubt, type Finding, SURENESS } from './finding.ts';
import { byScores, type Context, fold, isOut, keyOfFinding, keysHitBy } from './fold.ts';
import { createGraph } from './graph.ts';
import { objectsNamed } from './relevance.ts';
import { HOUR } from './runs.ts';
import type { Scene } from './scene.ts';
import { createdAt, isUnwell, type Workload } from './workloads.ts';

const unique = (refs: ObjectRef[]) => [...new Map(refs.map((ref) => [keyOf(ref), ref])).values()];

/** Adds the callers of what is out, and from there on all callers that show trouble. */
function withBlastRadius(finding: Finding, context: Context): Finding {
  const { scene, graph, workloadAt } = context;
  const own = keyOfFinding(finding);
  const isTroubled = (one: Workload) => isUnwell(one) || scene.complaintsOf(one).some(isStrong);
  const reached = new Set(keysHitBy(finding));
  for (const key of reached) {
    const workload = workloadAt(key);
    const callers = graph.neededBy(key).flatMap((user) => (workloadAt(user) ? [user] : graph.neededBy(user)));
    const isCut = workload ? workload.ready === 0 : key === own;
    for (const caller of callers.flatMap((one) => workloadAt(one) ?? [])) {
      if (isCut || (isTroubled(caller) && graph.blames([keyOf(caller.ref)]).has(key)))
        reached.add(keyOf(caller.ref));
    }
  }
  const affected = [
    ...(finding.affected ?? []),
    ...[...reached].flatMap((key) => workloadAt(key)?.ref ?? []),
  ];
  return { ...finding, affected: unique(affected).filter((ref) => keyOf(ref) !== own) };
}

/** It was already like this long before the trouble began. */
function isChronic({ pods }: Workload, since: number): boolean {
  const unready = pods.filter((pod) => !isReady(pod));
  const isOld = (pod: Pod) => {
    const time =
      pod.status?.phase === 'Pending'
        ? createdAt(pod)
        : timeOf(conditionOf(pod, 'Ready')?.lastTransitionTime);
    // A crash loop may turn ready at each start, but manages no more than twelve starts in an hour.
    return (
      (time > 0 && time < since - 6 * HOUR) ||
      statusesOf(pod).some(({ restartCount }) => restartCount > 6 * 12)
    );
  };
  return unready.length > 0 && unready.every(isOld);
}

/**
 * Orders findings, root cause first. Where the subject names an object, trouble that it neither has nor
 * depends on is set apart as `elsewhere`.
 *
 * @param findings In the order of the analyzers' registry, which decides between equals.
 * @param scope The namespaces asked about, and the objects that alerts name. In a storm, the cause that reaches most leads.
 */
export function rank(
  findings: Finding[],
  scene: Scene,
  scope: { namespaces: string[]; alerted: ObjectRef[] },
) {
  const workloads = new Map(scene.workloads.map((workload) => [keyOf(workload.ref), workload]));
  const context = { scene, graph: createGraph(scene), workloadAt: (key: string) => workloads.get(key) };
  const folded = fold(findings, context).map((finding) => {
    const workload = workloads.get(keyOfFinding(finding));
    return workload ? withRollout(finding, workload, scene) : finding;
  });

  const own = objectsNamed(scene, scene.subject).map(keyOf);
  const isAsked = (ref?: ObjectRef) =>
    ref?.namespace === undefined || scope.namespaces.includes(ref.namespace);
  const starts =
    own.length > 0
      ? own
      : scene.workloads
          .map(({ ref }) => ref)
          .filter(isAsked)
          .map(keyOf);
  const [blamed, needed] = [context.graph.blames(starts), context.graph.needs(starts)];
  const touches = (finding: Finding, keys: Set<string>) => keysHitBy(finding).some((key) => keys.has(key));
  const isRelated = (finding: Finding) =>
    (own.length === 0 && isAsked(finding.object)) || touches(finding, needed);
  const related = folded.filter(isRelated).map((finding) => {
    if (own.length === 0 || touches(finding, blamed)) return finding;
    // Nothing shows that this dependency's trouble has reached the subject.
    return isOut(finding, context) ? doubt(finding) : doubt(doubt(finding));
  });

  const alertedKeys = new Set(scope.alerted.map(keyOf));
  const causes = byScores(
    related.map((finding) => withBlastRadius(finding, context)),
    (finding) => {
      const workload = workloads.get(keyOfFinding(finding));
      return [
        finding.confidence !== 'low',
        own.length === 0 && keysHitBy(finding).filter((key) => alertedKeys.has(key)).length,
        !workload || !isChronic(workload, scene.since),
        SURENESS[finding.confidence],
        !finding.isSymptom,
        finding.object?.kind === 'Node',
        workload !== undefined && recentRollout(workload, scene) !== undefined,
        !workload || isUnwell(workload),
        finding.affected?.length ?? 0,
        // Optional mail, queues and telemetry are often out of reach, and harm less than what runs beside it.
        !workload || scene.complaintsOf(workload).some((one) => isStrong(one) && one.servers.length > 0),
      ];
    },
  );
  return {
    causes,
    elsewhere: folded.filter((finding) => !isRelated(finding) && finding.confidence !== 'low'),
  };
}
