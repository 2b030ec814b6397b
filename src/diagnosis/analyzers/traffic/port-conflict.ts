import { type Container, isReady, type Pod } from '../../../evidence/kubernetes/objects.ts';
import { portInUse } from '../../../evidence/logs/signs.ts';
import { logFact, objectFact, runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { portsOf } from '../../ports.ts';
import { isMeshProxy } from '../../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { isNewlyMade, suspectRollout } from './edits.ts';

/** Istio's proxy binds these and declares only the last. */
const MESH_PORTS = [15000, 15001, 15004, 15006, 15008, 15020, 15021, 15053, 15090];
const LISTENS =
  /(?:\bnc\b[^;&|]*-\w*l|LISTEN:|\blisten\b|http\.server|SimpleHTTPServer|httpd\b[^;&|]*-p)[^;&|]{0,30}?(?<![\d.])(\d{2,5})\b(?!\.)/i;

/** Ways to give a program a port that may be its own, or may be one for it to call. */
const HINTS =
  /(?:(?:^|\s)(?:-p|--?(?:(?:http|server|listen)[.-])?port|(?:\w+_)?(?:LISTEN|SERVER|HTTP|BIND|NGINX)_PORT|PORT)[= ]|(?:0\.0\.0\.0|\[::\]|[=\s]):|\(\(["'][\d.]*["'], ?)(\d{2,5})\b/g;

/** The containers that run side by side. An ordinary init container has let go of its ports by then. */
const residentsOf = ({ spec }: Pod): Container[] => [
  ...(spec?.containers ?? []),
  ...(spec?.initContainers ?? []).filter(({ restartPolicy }) => restartPolicy === 'Always'),
];

function claimsOf(container: Container): number[] {
  const { name, ports = [], command = [], args = [] } = container;
  const told = LISTENS.exec([...command, ...args].join(' ').slice(0, 2000))?.[1];
  const declared = ports
    .filter(({ protocol = 'TCP' }) => protocol === 'TCP')
    .map(({ containerPort }) => containerPort);
  const isIstio = isMeshProxy(container) && name.startsWith('istio');
  return [...declared, ...(told ? [Number(told)] : []), ...(isIstio ? MESH_PORTS : [])];
}

function hintsOf({ command = [], args = [], env = [] }: Container): number[] {
  const expand = (word: string) =>
    word.replace(/"?\$[({]?(\w+)[)}]?"?/g, (all, name) => env.find((one) => one.name === name)?.value ?? all);
  const words = [
    ...[...command, ...args].map(expand),
    ...env.map(({ name, value = '' }) => `${name}=${value}`),
  ];
  return [...words.join(' ').slice(0, 4000).matchAll(HINTS)].map(([, port]) => Number(port));
}

/** A port that two containers of a pod want. */
function clashIn(pod: Pod, portsIn = (one: Container) => [...claimsOf(one), ...hintsOf(one)]) {
  const residents = residentsOf(pod);
  const claims =
    residents.length > 1 ? residents.map((one) => ({ name: one.name, ports: portsIn(one) })) : [];
  const holdersOf = (port?: number) =>
    claims.filter(({ ports }) => port !== undefined && ports.includes(port)).map(({ name }) => name);
  return { holdersOf, port: claims.flatMap(({ ports }) => ports).find((port) => holdersOf(port).length > 1) };
}

const stepFor = (port: number | undefined, [first, second]: (string | undefined)[]) =>
  `Containers of a pod share its ports: move ${second ?? first ?? ''}${second ? ` or ${first ?? ''}` : ''} off ${port === undefined ? 'that port' : `port ${port}`}.`;

function logged(workload: Workload, scene: Scene): Finding | undefined {
  const complaint = scene
    .complaintsOf(workload)
    .find(({ sign, strength }) => sign === 'port-in-use' && strength !== 'faint');
  if (!complaint) return undefined;
  const { pod, container } = complaint.log;
  const clash = clashIn(pod);
  const errors = scene.complaintsOf(workload).filter(({ sign }) => sign === 'port-in-use');
  const port = firstOf(errors, ({ pattern }) => portInUse(pattern.text)) ?? clash.port;
  const others = residentsOf(pod).filter((one) => one.name !== container && !isMeshProxy(one));
  const listener = others.find(({ name }) => portsOf(workload, scene, name).heard.includes(port ?? 0));
  const holder = clash.holdersOf(port).find((name) => name !== container) ?? listener?.name;
  const isOnNode = !holder && pod.spec?.hostNetwork === true;
  const by = holder
    ? `container ${holder} of the same pod has it`
    : isOnNode
      ? `something on node ${pod.spec?.nodeName ?? ''} has it`
      : `it is taken${others[0] ? `, perhaps by container ${others[0].name}` : ''}`;
  const run = scene.runsOf(workload).find((one) => one.pod === pod && one.container.name === container);
  const { ref } = workload;
  return {
    code: 'container.port-conflict',
    confidence: complaint.strength === 'fatal' ? 'high' : 'medium',
    summary: `${container === ref.name ? ref.name : `Container ${container} of ${ref.name}`} cannot bind ${port === undefined ? 'its port' : `port ${port}`}: ${by}.`,
    object: ref,
    facts: [logFact(complaint), ...(run ? [runFact(run, scene.now)] : [])],
    nextSteps: [
      isOnNode
        ? `The pod uses the node's network: stop what holds the port there, or choose another.`
        : stepFor(port, [container, holder]),
    ],
  };
}

/** Declaring a port twice does no harm by itself, so it counts when the pod fails or the clash is new. */
function declared(workload: Workload, scene: Scene): Finding | undefined {
  return firstOf(workload.pods.slice(0, 2), (pod): Finding | undefined => {
    const { port, holdersOf } = clashIn(pod);
    if (port === undefined) return undefined;
    const holders = holdersOf(port);
    const run = scene
      .runsOf(workload)
      .find((one) => one.pod === pod && one.state !== 'steady' && holders.includes(one.container.name));
    const isNew =
      isNewlyMade(workload, scene) ||
      suspectRollout(workload, scene)?.differences.some(
        ({ path, after }) => after?.includes(String(port)) && /ports|command|args/.test(path),
      ) === true;
    const isWaiting = !isReady(pod) && pod.status?.phase === 'Running';
    const isPlain = clashIn(pod, claimsOf).holdersOf(port).length > 1;
    if (!run && !(isPlain && (isNew || isWaiting))) return undefined;
    const summary = `Containers ${holders.join(' and ')} of ${workload.ref.name} both want port ${port}`;
    return {
      code: 'container.port-conflict',
      confidence: isPlain && isNew && (run !== undefined || isWaiting) ? 'high' : 'medium',
      summary: `${summary}${run ? `, and ${run.container.name} keeps ending` : ''}.`,
      object: workload.ref,
      facts: [objectFact(workload.ref, summary), ...(run ? [runFact(run, scene.now)] : [])],
      nextSteps: [stepFor(port, holders)],
    };
  });
}

export const portConflict = eachWorkload(
  (workload, scene) => logged(workload, scene) ?? declared(workload, scene),
);
