import type { ObjectRef } from '../alerts/subject.ts';
import { conditionOf, isReady, type Pod, statusesOf, timeOf } from '../evidence/kubernetes/objects.ts';
import { keyOf } from '../evidence/kubernetes/snapshot.ts';
import { recentRollout, withRollout } from './change.ts';
import { isStrong } from './complaints.ts';
import type { Finding } from './finding.ts';
import { createGraph, type Graph } from './graph.ts';
import { objectsNamed } from './relevance.ts';
import { HOUR } from './runs.ts';
import type { Scene } from './scene.ts';
import { indexOf } from './topology.ts';
import { createdAt, isUnwell, type Workload } from './workloads.ts';

interface Context {
  scene: Scene;
  graph: Graph;
  workloadAt: (key: string) => Workload | undefined;
}

const SURENESS = { low: 0, medium: 1, high: 2 };

const keyOfFinding = ({ object, code }: Finding) => (object ? keyOf(object) : code);
const keysHitBy = (finding: Finding) => [keyOfFinding(finding), ...(finding.affected ?? []).map(keyOf)];
const isRoot = ({ isSymptom, confidence }: Finding) => !isSymptom && confidence !== 'low';
const unique = (refs: ObjectRef[]) => [...new Map(refs.map((ref) => [keyOf(ref), ref])).values()];

export const doubt = (finding: Finding): Finding => ({
  ...finding,
  confidence: finding.confidence === 'high' ? 'medium' : 'low',
});

/** Sorts by each score in turn, highest first, and keeps the given order where all are equal. */
function byScores<Item>(items: Item[], scoresOf: (item: Item) => (number | boolean)[]): Item[] {
  return items
    .map((item) => ({ item, scores: scoresOf(item).map(Number) }))
    .sort((a, b) => a.scores.map((score, index) => (b.scores[index] ?? 0) - score).find(Boolean) ?? 0)
    .map(({ item }) => item);
}

/** An object's most specific finding takes in its symptoms as evidence. A second, sure fault stays beside it. */
function foldByObject(findings: Finding[]): Finding[] {
  const about = indexOf(findings.map((finding) => [keyOfFinding(finding), finding]));
  return [...new Set(findings.map(keyOfFinding))].flatMap((key) => {
    const [best, ...rest] = byScores(about(key), (one) => [
      isRoot(one),
      one.confidence !== 'low',
      isRoot(one) && one.confidence === 'high',
    ]);
    if (!best) return [];
    const facts = [
      ...best.facts,
      ...rest
        .filter(({ isSymptom, code }) => isSymptom ?? code === best.code)
        .flatMap((other) => other.facts),
    ];
    const affected = [best, ...rest]
      .filter(({ code }) => code === best.code)
      .flatMap((one) => one.affected ?? []);
    const familyOf = ({ code }: Finding) => code.split('.')[0];
    const second = rest.find(
      (one) => isRoot(one) && one.confidence === 'high' && familyOf(one) !== familyOf(best),
    );
    return [{ ...best, facts, affected }, ...(second ? [{ ...second }] : [])];
  });
}

function withoutExplained(findings: Finding[]): Finding[] {
  const explained = indexOf(
    findings
      .filter(isRoot)
      .flatMap(({ affected = [], explains = [] }) =>
        affected.flatMap((ref) => explains.map((code) => [keyOf(ref), code] as const)),
      ),
  );
  return findings.filter(
    (finding) => !explained(keyOfFinding(finding)).some((code) => finding.code.startsWith(code)),
  );
}

/** Whether nothing can get an answer from the object of a finding. */
function isOut(finding: Finding, { workloadAt }: Context): boolean {
  return finding.object?.kind === 'Service' || keysHitBy(finding).some((key) => workloadAt(key)?.ready === 0);
}

/** A symptom gives way to what affects its object, to what its errors lead to, or else to a dependency that is out. */
function explanationOf(symptom: Finding, others: Finding[], context: Context): Finding | undefined {
  const { graph } = context;
  const key = keyOfFinding(symptom);
  const [blamed, needed] = [graph.blames([key]), graph.needs([key])];
  const isUnexplained = blamed.size === 1 && symptom.code !== 'workload.bad-rollout';
  return others.find((other) => {
    const otherKey = keyOfFinding(other);
    if (otherKey === key || other.confidence === 'low') return false;
    if (other.isSymptom && graph.blames([otherKey]).has(key)) return false;
    if (keysHitBy(other).some((hit) => blamed.has(hit))) return true;
    return isUnexplained && isRoot(other) && needed.has(otherKey) && isOut(other, context);
  });
}

function foldSymptoms(findings: Finding[], context: Context): Finding[] {
  const standing = new Set(byScores(findings, (one) => [isRoot(one), SURENESS[one.confidence]]));
  for (const symptom of findings.filter(({ isSymptom }) => isSymptom)) {
    const root = explanationOf(symptom, [...standing], context);
    if (!root || !symptom.object) continue;
    standing.delete(symptom);
    root.affected = [...(root.affected ?? []), symptom.object, ...(symptom.affected ?? [])];
    root.facts = [...root.facts, ...symptom.facts.slice(0, 1)];
  }
  return findings.filter((finding) => standing.has(finding));
}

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
  const folded = foldSymptoms(foldByObject(withoutExplained(findings)), context).map((finding) => {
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
      ];
    },
  );
  return {
    causes,
    elsewhere: folded.filter((finding) => !isRelated(finding) && finding.confidence !== 'low'),
  };
}
