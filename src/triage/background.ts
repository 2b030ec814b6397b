import { recentRollout, rolloutFact } from '../diagnosis/change.ts';
import { eventFact, kubectl, logFact, objectFact, runFact, workloadFact } from '../diagnosis/facts.ts';
import { workloadsNamed } from '../diagnosis/relevance.ts';
import type { Change } from '../diagnosis/report.ts';
import type { Scene } from '../diagnosis/scene.ts';
import { isDown, isUnwell, type Workload } from '../diagnosis/workloads.ts';
import type { Fact } from '../evidence/evidence.ts';
import { refOf } from '../evidence/kubernetes/objects.ts';
import { summariseDifferences } from '../evidence/kubernetes/template-diff.ts';
import { count, listSome } from '../platform/text.ts';

const MAX_CHANGES = 5;

/** The workloads that the subject names, else those of all that was read. */
function inFocus(scene: Scene): Workload[] {
  const named = workloadsNamed(scene, scene.subject);
  return named.length > 0 || scene.subject.kind === 'Node' ? named : scene.workloads;
}

/** Recent rollouts of the subject, of what it calls and of `involved`, newest first. */
export function changesIn(
  scene: Scene,
  involved: (workload: Workload) => boolean,
): { change: Change; fact: Fact }[] {
  const focus = inFocus(scene);
  const related = new Set([
    ...focus,
    ...focus.flatMap(scene.callsOf).flatMap(scene.backendsOf),
    ...scene.workloads.filter(involved),
  ]);
  return [...related]
    .flatMap((workload) => {
      const rollout = recentRollout(workload, scene);
      if (!rollout) return [];
      const { number: revision, at } = rollout.revision;
      const change = {
        object: workload.ref,
        revision,
        at,
        summary: summariseDifferences(rollout.differences),
      };
      return [{ change, fact: rolloutFact(workload, rollout, scene), isInvolved: involved(workload) }];
    })
    .sort((a, b) => Number(b.isInvolved) - Number(a.isInvolved) || b.change.at - a.change.at)
    .slice(0, MAX_CHANGES);
}

function overview(scene: Scene, namespace: string): Fact {
  const workloads = scene.workloads.filter(({ ref }) => ref.namespace === namespace);
  const unwell = workloads.filter(isUnwell).map(({ ref }) => ref.name);
  const state =
    unwell.length > 0
      ? `, of which not ready: ${listSome(unwell, 5)}`
      : workloads.length > 0
        ? ', all ready'
        : '';
  return {
    source: 'kubernetes',
    summary: `Namespace ${namespace} has ${count(workloads.length, 'workload')}${state}`,
    query: kubectl('get pods', namespace),
  };
}

function nodeOverview(scene: Scene): Fact[] {
  const node = scene.find('Node', undefined, scene.subject.name);
  if (node) {
    const conditions = (node.status?.conditions ?? [])
      .map(({ type, status }) => `${type}=${status}`)
      .join(', ');
    const summary = `Node ${node.metadata.name}${node.spec?.unschedulable ? ' is cordoned and' : ''} has ${count(scene.all('Pod').length, 'pod')}: ${conditions}`;
    return [
      objectFact(refOf(node), summary),
      ...scene
        .warningsOf(node)
        .slice(0, 3)
        .map((event) => eventFact(event, scene.now)),
    ];
  }
  const nodes = scene.all('Node');
  const summary = `${nodes.filter((one) => !isDown(one)).length} of ${count(nodes.length, 'node')} ready`;
  return nodes.length > 0 ? [{ source: 'kubernetes', summary, query: kubectl('get nodes') }] : [];
}

/** What an engineer, or the model, would look at whatever the cause: state, restarts, warnings and errors. */
export function backgroundOf(scene: Scene, namespaces: string[]): Fact[] {
  const focus = inFocus(scene);
  const isNamed = focus !== scene.workloads && focus.length > 0;
  const unwell = focus.filter((workload) => isNamed || isUnwell(workload)).slice(0, 3);
  const warnings = unwell
    .flatMap(({ object, pods }) => [...(object ? [object] : []), ...pods.slice(0, 2)])
    .flatMap((one) => scene.warningsOf(one));
  const errors = focus
    .flatMap((workload) =>
      scene
        .linesOf(workload)
        .filter(
          ({ pattern }) =>
            pattern.level === 'error' && (pattern.last ?? scene.now) > scene.since - 15 * 60_000,
        )
        .sort((a, b) => b.pattern.count - a.pattern.count)
        .slice(0, isNamed ? 3 : 1),
    )
    .sort((a, b) => b.pattern.count - a.pattern.count);
  return [
    ...(isNamed
      ? unwell.map(workloadFact)
      : namespaces.filter((one) => scene.knows('Pod', one)).map((one) => overview(scene, one))),
    ...(scene.subject.namespace === undefined ? nodeOverview(scene) : []),
    ...unwell
      .flatMap((one) => scene.runsOf(one).find(({ state }) => state !== 'steady') ?? [])
      .map((run) => runFact(run, scene.now)),
    ...[...new Map(warnings.toReversed().map((event) => [event.reason, event])).values()]
      .slice(0, 3)
      .map((event) => eventFact(event, scene.now)),
    ...errors.slice(0, 3).map(logFact),
  ];
}
