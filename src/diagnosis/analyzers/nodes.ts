import {
  conditionOf,
  isReady,
  type Node,
  type Pod,
  refOf,
  timeOf,
} from '../../evidence/kubernetes/objects.ts';
import type { ObjectRef } from '../../alerts/subject.ts';
import { count, formatDuration, listSome } from '../../platform/text.ts';
import { eventFact, kubectl, objectFact, quote } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { HOUR, MINUTE } from '../runs.ts';
import { type Analyzer, type Scene } from '../scene.ts';
import { indexOf } from '../topology.ts';
import { isDown, isJoining } from '../workloads.ts';
import { isEvicted } from './evictions.ts';

const RUNTIME_DOWN =
  /container runtime (?:is down|status check|not ready)|PLEG is not healthy|(?:containerd|crio|docker|cri-dockerd|dockershim)\.sock\W.{0,40}(?:no such file|refused)|Cannot connect to the Docker daemon/i;
/** The replacements of its pods may find no room, or their volumes still attached to it. */
const EXPLAINS = ['scheduling.', 'volume.mount'];
const PRESSURES = { MemoryPressure: 'memory', DiskPressure: 'disk space', PIDPressure: 'process ids' };

const isOver = ({ status }: Pod) => status?.phase === 'Succeeded' || status?.phase === 'Failed';

function ownersOf(pods: Pod[], scene: Scene) {
  return [...new Set(pods.flatMap((pod) => scene.workloadOf(pod)?.ref ?? []))];
}

function outage(node: Node, hosted: Pod[], scene: Scene, stranded: ObjectRef[] = []): Finding | undefined {
  const { name } = node.metadata;
  const pods = hosted.filter((pod) => !isOver(pod));
  const stuck = pods.filter((pod) => !isReady(pod));
  const runtimeEvent = [node, ...stuck]
    .flatMap((object) => scene.warningsOf(object, 5 * MINUTE))
    .find(({ message = '' }) => RUNTIME_DOWN.test(message));
  const isStuck =
    runtimeEvent?.involvedObject.kind === 'Pod' && stuck.some(({ status }) => status?.phase === 'Pending');
  if (isDown(node) ? isJoining(node, scene.now) : !isStuck) return undefined;

  const ready = conditionOf(node, 'Ready');
  const changed = timeOf(ready?.lastTransitionTime);
  const isRuntime = RUNTIME_DOWN.test(ready?.message ?? '') || runtimeEvent !== undefined;
  const isSubject = scene.isSubject(node.metadata) || stranded.length > 0;
  if (pods.length === 0 && !isSubject && changed < scene.since - HOUR) return undefined;
  const affected = [...new Set([...ownersOf(isDown(node) ? pods : stuck, scene), ...stranded])];
  const victims =
    affected.length > 0 ? `, which takes out pods of ${listSome(affected.map((ref) => ref.name))}` : '';
  const silence =
    ready?.status === 'Unknown' ? 'has stopped reporting' : `is not ready (${quote(ready?.message, 100)})`;
  const state = `Node ${name} has Ready=${ready?.status ?? 'Unknown'}${changed ? ` for ${formatDuration(scene.now - changed)}` : ''}: ${quote(ready?.message ?? ready?.reason)}`;
  const runtime = node.status?.nodeInfo?.containerRuntimeVersion.split(':')[0] ?? 'containerd';
  return {
    code: isRuntime ? 'node.runtime-down' : 'node.kubelet-down',
    confidence:
      pods.length > 0 || isSubject ? 'high' : scene.subject.namespace === undefined ? 'low' : 'medium',
    summary: isRuntime
      ? `The container runtime on ${name} is down${victims}.`
      : `The kubelet on ${name} ${silence}${victims}.`,
    object: refOf(node),
    facts: [
      objectFact(refOf(node), state),
      ...(runtimeEvent ? [eventFact(runtimeEvent, scene.now)] : []),
      ...(pods.length > 0
        ? [
            {
              source: 'kubernetes',
              summary: `On ${name}: ${listSome(pods.map(({ metadata }) => metadata.name))}`,
              query: kubectl(`get pods -A --field-selector spec.nodeName=${name}`),
            },
          ]
        : []),
    ],
    nextSteps: [
      isRuntime
        ? `On ${name}, restart the runtime and read why it stopped: systemctl status ${runtime}`
        : `Check that the machine ${name} is up, then its kubelet: systemctl status kubelet`,
      ...(pods.length > 0 ? [`Drain ${name} so that its pods start elsewhere without waiting for it.`] : []),
    ],
    affected,
    explains: EXPLAINS,
    fix: pods.length > 0 ? { action: 'drain', target: refOf(node), params: {} } : undefined,
  };
}

function pressure(node: Node, pods: Pod[], scene: Scene, stranded: ObjectRef[] = []): Finding | undefined {
  const { name } = node.metadata;
  const [short] = Object.entries(PRESSURES).filter(([type]) => conditionOf(node, type)?.status === 'True');
  const suffering = pods.filter((pod) => isEvicted(pod) || (!isOver(pod) && !isReady(pod)));
  const isSubject = scene.isSubject(node.metadata) || stranded.length > 0;
  if (!short || (pods.length === 0 && !isSubject)) return undefined;
  const [type, resource] = short;
  const evicted = pods.filter(isEvicted);
  return {
    code: 'node.pressure',
    confidence: evicted.length > 0 || isSubject ? 'high' : suffering.length > 0 ? 'medium' : 'low',
    summary: `Node ${name} is short of ${resource}${evicted.length > 0 ? ` and has evicted ${count(evicted.length, 'pod')}` : ''}.`,
    object: refOf(node),
    facts: [
      objectFact(refOf(node), `Node ${name} has ${type}=True: ${quote(conditionOf(node, type)?.message)}`),
      ...evicted
        .slice(0, 2)
        .map((pod) =>
          objectFact(refOf(pod), `Pod ${pod.metadata.name} was evicted: ${quote(pod.status?.message)}`),
        ),
    ],
    nextSteps: [`Find what uses up ${resource} on ${name}, and free it or give it a limit.`],
    affected: [...ownersOf(suffering, scene), ...stranded],
    fix: node.spec?.unschedulable ? undefined : { action: 'cordon', target: refOf(node), params: {} },
  };
}

/** What is wrong with a node, for pods that can go nowhere else. */
export function troubleOf(node: Node, scene: Scene, stranded: ObjectRef[]): Finding | undefined {
  const pods = scene.all('Pod').filter(({ spec }) => spec?.nodeName === node.metadata.name);
  return outage(node, pods, scene, stranded) ?? pressure(node, pods, scene, stranded);
}

/** A role that is confined to a namespace cannot read nodes, but what befell them shows on their pods. */
export const unreadNodes: Analyzer = (scene) =>
  scene.all('Pod').flatMap((pod): Finding[] => {
    const name = pod.spec?.nodeName;
    if (scene.knows('Node') || !name || isReady(pod) || isOver(pod)) return [];
    const [event] = scene.warningsOf(pod, HOUR);
    const isRuntime = RUNTIME_DOWN.test(event?.message ?? '');
    if (!event || (!isRuntime && event.reason !== 'NodeNotReady')) return [];
    return [
      {
        code: isRuntime ? 'node.runtime-down' : 'node.kubelet-down',
        confidence: 'medium',
        summary: `Going by its pods, ${isRuntime ? 'the container runtime on' : 'node'} ${name} is down.`,
        object: { kind: 'Node', name },
        facts: [eventFact(event, scene.now)],
        nextSteps: [`Ask someone who may read nodes to check it: ${kubectl(`describe node ${name}`)}`],
        affected: ownersOf([pod], scene),
        explains: EXPLAINS,
      },
    ];
  });

export const nodes: Analyzer = (scene) => {
  const podsOn = indexOf(scene.all('Pod').map((pod) => [pod.spec?.nodeName, pod]));
  return scene.all('Node').flatMap((node) => {
    const pods = podsOn(node.metadata.name);
    return outage(node, pods, scene) ?? pressure(node, pods, scene) ?? [];
  });
};
