import { keyOf } from '../evidence/kubernetes/snapshot.ts';
import { type Finding, SURENESS } from './finding.ts';
import type { Graph } from './graph.ts';
import type { Scene } from './scene.ts';
import { indexOf } from './topology.ts';
import type { Workload } from './workloads.ts';

export interface Context {
  scene: Scene;
  graph: Graph;
  workloadAt: (key: string) => Workload | undefined;
}

export const keyOfFinding = ({ object, code }: Finding) => (object ? keyOf(object) : code);
export const keysHitBy = (finding: Finding) => [
  keyOfFinding(finding),
  ...(finding.affected ?? []).map(keyOf),
];
const isRoot = ({ isSymptom, confidence }: Finding) => !isSymptom && confidence !== 'low';
/** Sorts by each score in turn, highest first, and keeps the given order where all are equal. */
export function byScores<Item>(items: Item[], scoresOf: (item: Item) => (number | boolean)[]): Item[] {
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
export function isOut(finding: Finding, { workloadAt }: Context): boolean {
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

/** Leaves one finding for each fault: the rest become its evidence and its blast radius. */
export const fold = (findings: Finding[], context: Context): Finding[] =>
  foldSymptoms(foldByObject(withoutExplained(findings)), context);
