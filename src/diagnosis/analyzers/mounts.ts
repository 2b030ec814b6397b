import { containersOf, type Pod } from '../../evidence/kubernetes/objects.ts';
import { type Complaint, isStrong } from '../complaints.ts';
import { eventFact, kubectl, logFact, objectFact, quote, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { isAwaitingSetup, MINUTE } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import { createdAt, type Workload } from '../workloads.ts';

const DENIED = /permission denied|access denied|operation not permitted|read-only file system/i;
/** A missing Secret or ConfigMap has a cause of its own, and a slow cache passes. */
const OTHERWISE =
  /(?:secret|configmap)s? "[^"]+" not found|non-existent \w+ key|failed to sync \w+ cache|not registered/i;

const ADVICE: [RegExp, string][] = [
  [
    /Multi-Attach/,
    'Stop the pod that still holds the volume. With a ReadWriteOnce volume, use the Recreate strategy.',
  ],
  [/hostPath type check/, 'Create that path on the node, or correct hostPath.'],
  [DENIED, "Allow this node in the storage server's export, or correct the volume's credentials."],
  [/not found in the list of registered CSI drivers/, "Check that the CSI driver's pod runs on this node."],
];

function unmounted(workload: Workload, pod: Pod, scene: Scene): Finding | undefined {
  const age = scene.now - createdAt(pod);
  if (!isAwaitingSetup(pod)) return undefined;
  const failures = scene
    .warningsOf(pod)
    .filter(({ reason = '' }) => /^Failed(?:Mount|AttachVolume|MapVolume)$/.test(reason));
  // "Unable to attach or mount volumes" only repeats that one of the others happened.
  const event = failures.find(({ message }) => !message?.startsWith('Unable to')) ?? failures[0];
  const message = event?.message ?? '';
  if (!event || OTHERWISE.test(message) || age < MINUTE / 3) return undefined;
  return {
    code: DENIED.test(message) ? 'volume.permission' : 'volume.mount',
    // A volume takes a minute or so to leave the node of the pod before.
    confidence: message.includes('Multi-Attach') && age < 2 * MINUTE ? 'low' : 'high',
    summary: `${workload.ref.name} cannot mount a volume on ${pod.spec?.nodeName ?? 'its node'}: ${quote(message.replace(/rpc error: code = \w+ desc = /, ''), 240)}.`,
    object: workload.ref,
    facts: [eventFact(event, scene.now), workloadFact(workload)],
    nextSteps: [
      ADVICE.find(([words]) => words.test(message))?.[1] ??
        'Check that the storage behind the volume exists and that the node can reach it.',
    ],
  };
}

/** The mount that an error is about: the one that holds a path in it, else, if it names none, the one with data. */
function mountIn({ log: { pod, container: name }, pattern }: Complaint) {
  const container = containersOf(pod.spec).find((one) => one.name === name);
  const mounts = (container?.volumeMounts ?? []).map((mount) => ({
    ...mount,
    volume: pod.spec?.volumes?.find((one) => one.name === mount.name),
  }));
  const line =
    pattern.text
      .split('\n')
      .findLast((one) => /denied|permitted|read-only|space|EACCES|ownership/i.test(one)) ?? pattern.text;
  const paths = [...line.matchAll(/(?<![\w./:])\/[\w.-][\w./-]*/g)].map(([path]) => `${path}/`);
  const [holder] = mounts
    .filter(({ mountPath }) => paths.some((path) => path.startsWith(mountPath.replace(/\/?$/, '/'))))
    .sort((a, b) => b.mountPath.length - a.mountPath.length);
  const data = mounts.find(
    ({ volume, readOnly }) => !readOnly && (volume?.persistentVolumeClaim ?? volume?.hostPath),
  );
  return { container, mount: holder ?? (paths.length === 0 ? data : undefined), isGuess: !holder };
}

function forbidden(complaint: Complaint, scene: Scene): Finding | undefined {
  const { workload, log, pattern, strength } = complaint;
  const { container, mount, isGuess } = mountIn(complaint);
  const isFailing = scene
    .runsOf(workload)
    .some((run) => run.container === container && run.state === 'failing');
  const isReadOnlyRoot =
    container?.securityContext?.readOnlyRootFilesystem === true && /read-only file|EROFS/i.test(pattern.text);
  if (
    /\b(?:bind|listen|exec|publickey)\b|PermissionDenied|PERMISSION_DENIED|denied for (?:table|relation|schema|database)/.test(
      pattern.text,
    )
  )
    return undefined;
  // A refused system call says "not permitted" too, and many programs carry on after one.
  const isOfFile =
    isFailing &&
    (!/not permitted/i.test(pattern.text) || /ch(?:own|mod)|changing|file|director/i.test(pattern.text));
  if (!isReadOnlyRoot && (!mount || (isGuess && !isOfFile))) return undefined;
  const own = log.pod.spec?.securityContext;
  const user = container?.securityContext?.runAsUser ?? own?.runAsUser;
  const who = user === undefined ? "the image's user" : `user ${user}`;
  const step = !mount
    ? 'Mount an emptyDir at the path that it writes to: its root file system is read-only.'
    : mount.readOnly
      ? `Remove readOnly from the mount at ${mount.mountPath}, or have it write elsewhere.`
      : mount.volume?.hostPath
        ? `Give ${who} access to ${mount.volume.hostPath.path} on node ${log.pod.spec?.nodeName ?? ''}: fsGroup does not apply to a hostPath.`
        : `Make ${mount.mountPath} accessible to ${who}: set securityContext.fsGroup (now ${own?.fsGroup ?? 'unset'}), or change its owner in an init container.`;
  return {
    code: 'volume.permission',
    confidence: strength === 'fatal' ? 'high' : 'medium',
    summary: `${workload.ref.name} is denied access to ${mount ? `its volume ${mount.name} at ${mount.mountPath}` : 'its own file system'}: ${quote(pattern.headline)}.`,
    object: workload.ref,
    facts: [
      logFact(complaint),
      objectFact(
        workload.ref,
        `Container ${log.container} runs as ${who}, with fsGroup ${own?.fsGroup ?? 'unset'}`,
      ),
    ],
    nextSteps: [step],
  };
}

function full(complaint: Complaint, scene: Scene): Finding | undefined {
  const { workload, log, pattern } = complaint;
  // The kernel gives the same error when it runs out of file watches.
  if (/inotify|watch/i.test(pattern.text)) return undefined;
  const { mount } = mountIn(complaint);
  const { namespace, name: pod } = log.pod.metadata;
  const claim = mount?.volume?.persistentVolumeClaim?.claimName;
  const size = scene.find('PersistentVolumeClaim', namespace, claim)?.status?.capacity?.storage;
  const what = claim ? `claim ${claim}${size ? ` (${size})` : ''}` : mount ? `volume ${mount.name}` : 'disk';
  return {
    code: 'volume.full',
    confidence: mount || complaint.strength === 'fatal' ? 'high' : 'medium',
    summary: `${workload.ref.name} has filled its ${what}: ${quote(pattern.headline)}.`,
    object: workload.ref,
    facts: [logFact(complaint), workloadFact(workload)],
    nextSteps: [
      `Enlarge the ${what} or free space on it: ${kubectl(`exec ${pod} -c ${log.container} -- df -h ${mount?.mountPath ?? '/'}`, namespace)}`,
    ],
  };
}

export const mounts = eachWorkload(
  (workload, scene) =>
    firstOf(workload.pods, (pod) => unmounted(workload, pod, scene)) ??
    firstOf(scene.complaintsOf(workload).filter(isStrong), (complaint) =>
      complaint.sign === 'permission'
        ? forbidden(complaint, scene)
        : complaint.sign === 'disk-full'
          ? full(complaint, scene)
          : undefined,
    ),
);
