import { refOf, type Resource } from '../../evidence/kubernetes/objects.ts';
import { formatDuration } from '../../platform/text.ts';
import { closestVolume } from '../binding.ts';
import { eventFact, objectFact, quote } from '../facts.ts';
import type { Code, Finding } from '../finding.ts';
import { HOUR, MINUTE } from '../runs.ts';
import { type Analyzer, firstOf, type Scene } from '../scene.ts';
import { isAboutClaims, refusalOf } from '../scheduling/placement.ts';
import { createdAt, type Workload } from '../workloads.ts';
import { storageQuota } from './quota.ts';

type Claim = Resource<'PersistentVolumeClaim'>;
type Reason = Pick<Finding, 'code' | 'confidence' | 'facts'> & { why: string; step: string };

const PROVISIONER_SAYS: [RegExp, Code][] = [
  [/access ?modes?|volume capabilit|multi.?node|only support ReadWrite/i, 'volume.access-mode'],
  [/selector/i, 'volume.selector'],
  [/ResourceExhausted|OutOfRange|capacity|not enough|insufficient|quota/i, 'volume.capacity'],
];

function unprovisioned(claim: Claim, className: string, scene: Scene): Reason | undefined {
  const event = scene.warningsOf(claim, HOUR).find(({ reason }) => reason === 'ProvisioningFailed');
  const waited = scene.now - createdAt(claim);
  if (!event && waited < MINUTE) return undefined;
  const provisioner = scene.find('StorageClass', undefined, className)?.provisioner ?? 'its provisioner';
  return {
    code: PROVISIONER_SAYS.find(([words]) => words.test(event?.message ?? ''))?.[1] ?? 'volume.storage-class',
    confidence: event ? 'high' : 'medium',
    why: event
      ? `storage class ${className} cannot provide it (${quote(event.message)})`
      : `${provisioner} has made no volume for it in ${formatDuration(waited)}`,
    step: `Check that ${provisioner} is running, and that storage class ${className} offers what the claim asks for.`,
    facts: event ? [eventFact(event, scene.now)] : [],
  };
}

function reasonFor(claim: Claim, scene: Scene): Reason | undefined {
  const className = claim.spec?.storageClassName ?? '';
  const storageClass = scene.find('StorageClass', undefined, className);
  const isStatic =
    className === '' ||
    claim.spec?.volumeName !== undefined ||
    storageClass?.provisioner === 'kubernetes.io/no-provisioner';
  const closest = closestVolume(claim, scene.all('PersistentVolume'));
  const classes =
    scene
      .all('StorageClass')
      .map(({ metadata }) => metadata.name)
      .join(', ') || 'none';
  const hasVolumes = scene.all('PersistentVolume').some(({ spec }) => spec?.storageClassName === className);
  if (!isStatic && !storageClass && scene.knows('StorageClass') && !hasVolumes) {
    const why = `it asks for storage class ${className}, which does not exist`;
    const step = `Create the class ${className}, or recreate the claim with one that exists (${classes}).`;
    return { code: 'volume.storage-class', confidence: 'high', why, step, facts: closest?.facts ?? [] };
  }
  // A class may be no more than a name that claims and hand-made volumes share.
  const isNearMiss =
    closest?.isClear && closest.code !== 'volume.storage-class' && closest.code !== 'volume.already-bound';
  if (!isStatic && !isNearMiss && (storageClass || !hasVolumes))
    return unprovisioned(claim, className, scene);
  if (closest) return { ...closest, confidence: closest.isClear ? 'high' : 'medium' };
  if (scene.all('PersistentVolume').length > 0) return undefined;
  return {
    code: 'volume.storage-class',
    confidence: scene.knows('PersistentVolume') ? 'high' : 'low',
    why: `no storage class provisions it, and no volume was found for it`,
    step: `Create a volume for it, or recreate the claim with a class that provisions one (there are: ${classes}).`,
    facts: [],
  };
}

function unbound(claim: Claim, scene: Scene, workload?: Workload): Finding | undefined {
  const { spec, status, metadata } = claim;
  const reason = status?.phase === 'Bound' ? undefined : reasonFor(claim, scene);
  if (!reason) return undefined;
  const asked = `${spec?.resources?.requests?.storage ?? 'storage'} ${spec?.accessModes?.join(', ') ?? ''}`;
  return {
    code: reason.code,
    confidence: reason.confidence,
    summary: `${workload ? `${workload.ref.name} waits for claim ${metadata.name}, which` : `Claim ${metadata.name}`} is not bound: ${reason.why}.`,
    object: workload?.ref ?? refOf(claim),
    facts: [
      objectFact(
        refOf(claim),
        `Claim ${metadata.name} is ${status?.phase ?? 'Pending'} and asks for ${asked} of class "${spec?.storageClassName ?? ''}"`,
      ),
      ...reason.facts,
    ],
    nextSteps: [reason.step],
  };
}

function waiting(workload: Workload, scene: Scene): Finding | undefined {
  const { ref } = workload;
  return firstOf(workload.pods, (pod) => {
    const refusal = refusalOf(pod, scene);
    if (refusal === undefined || !isAboutClaims(refusal)) return undefined;
    const pending = objectFact(
      refOf(pod),
      `Pod ${pod.metadata.name} is Pending: ${quote(refusal.replace(/ preemption:.*/s, ''))}`,
    );
    const found = firstOf(
      pod.spec?.volumes ?? [],
      ({ name: volume, persistentVolumeClaim, ephemeral }): Finding | undefined => {
        const name = ephemeral ? `${pod.metadata.name}-${volume}` : persistentVolumeClaim?.claimName;
        const claim = scene.find('PersistentVolumeClaim', ref.namespace, name);
        if (claim) return unbound(claim, scene, workload);
        if (name === undefined || !scene.knows('PersistentVolumeClaim', ref.namespace)) return undefined;
        return (
          storageQuota(workload, name, scene) ?? {
            code: 'volume.mount',
            confidence: 'high',
            summary: `${ref.name} mounts the claim ${name}, which does not exist.`,
            object: ref,
            facts: [],
            nextSteps: [`Create the claim ${name}, or correct claimName in volume ${volume}.`],
          }
        );
      },
    );
    if (found) return { ...found, facts: [...found.facts, pending] };
    if (scene.now - createdAt(pod) < MINUTE) return undefined;
    const summary = `${ref.name} cannot be scheduled until its volume is ready.`;
    return {
      code: 'volume.mount',
      confidence: 'medium',
      summary,
      object: ref,
      facts: [pending],
      nextSteps: ['Read the events of its claims: kubectl describe pvc'],
    };
  });
}

/** Claims that hold up a pod, and the one that an alert names. An unused claim may wait on purpose. */
export const claims: Analyzer = (scene) => {
  const found = scene.workloads.flatMap((workload) => waiting(workload, scene) ?? []);
  const named = scene.find('PersistentVolumeClaim', scene.subject.namespace, scene.subject.name);
  const own = named && found.length === 0 ? unbound(named, scene) : undefined;
  return own ? [own] : found;
};
