import { refOf, type Resource } from '../evidence/kubernetes/objects.ts';
import { parseQuantity } from '../evidence/kubernetes/quantity.ts';
import { formatLabels, formatSelector, selects } from '../evidence/kubernetes/selectors.ts';
import { objectFact } from './facts.ts';
import type { Code } from './finding.ts';

type Claim = Resource<'PersistentVolumeClaim'>;
type Volume = Resource<'PersistentVolume'>;

interface Mismatch {
  code: Code;
  why: string;
  step: string;
  /** How far it puts the volume from being the one that was meant. */
  distance: number;
}

/** Every reason why the volume controller would not bind the two. */
function mismatchesOf(
  { spec: wanted = {}, metadata: claim }: Claim,
  { spec = {}, metadata, status }: Volume,
): Mismatch[] {
  const volume = `volume ${metadata.name}`;
  const [asked, size] = [wanted.resources?.requests?.storage, spec.capacity?.storage];
  const [askedClass, ownClass] = [wanted.storageClassName ?? '', spec.storageClassName ?? ''];
  const [askedMode, ownMode] = [wanted.volumeMode ?? 'Filesystem', spec.volumeMode ?? 'Filesystem'];
  const modes = spec.accessModes ?? [];
  const lacking = wanted.accessModes?.find((mode) => !modes.includes(mode));
  const holder = spec.claimRef;
  const isReleased = status?.phase === 'Released' || status?.phase === 'Failed';
  const isTaken =
    holder !== undefined &&
    (isReleased || holder.name !== claim.name || holder.namespace !== claim.namespace);
  const tests: (Mismatch | false | undefined)[] = [
    askedClass !== ownClass && {
      code: 'volume.storage-class',
      why: `it asks for storage class "${askedClass}", and ${volume} has "${ownClass}"`,
      step: `Recreate the claim with storageClassName "${ownClass}", or create a volume of class "${askedClass}".`,
      distance: 1.2,
    },
    wanted.selector &&
      !selects(wanted.selector, metadata.labels) && {
        code: 'volume.selector',
        why: `it selects ${formatSelector(wanted.selector)}, and ${volume} has ${formatLabels(metadata.labels) || 'no labels'}`,
        step: `Label ${volume} to match ${formatSelector(wanted.selector)}, or recreate the claim with a selector that fits.`,
        distance: 1,
      },
    lacking !== undefined && {
      code: 'volume.access-mode',
      why: `it asks for ${lacking}, and ${volume} offers ${modes.join(' and ')}`,
      step: `Recreate the claim with ${modes.join(' or ')}, or provide a volume that supports ${lacking}.`,
      distance: 1,
    },
    askedMode !== ownMode && {
      code: 'volume.access-mode',
      why: `it asks for a ${askedMode} volume, and ${volume} is a ${ownMode} one`,
      step: `Recreate the claim with volumeMode ${ownMode}.`,
      distance: 1,
    },
    parseQuantity(asked) > parseQuantity(size) && {
      code: 'volume.capacity',
      why: `it asks for ${asked ?? ''}, and ${volume} holds ${size ?? ''}`,
      step: `Provide a volume of ${asked ?? ''}, or recreate the claim with at most ${size ?? ''}.`,
      distance: 1,
    },
    isTaken && {
      code: 'volume.already-bound',
      why: `${volume} is ${isReleased ? 'still reserved for the deleted' : 'bound to'} claim ${holder.namespace ?? ''}/${holder.name ?? ''}`,
      step: isReleased
        ? `If its data may be reused, remove spec.claimRef from ${volume}; else create another volume.`
        : `Create another volume for it. Deleting claim ${holder.name ?? ''} would free this one, but may delete its data.`,
      distance: 1.1,
    },
  ];
  return tests.flatMap((test) => (test ? [test] : []));
}

/** Why the volume that comes closest does not fit. Undefined if there is none, or one does fit. */
export function closestVolume(claim: Claim, volumes: Volume[]) {
  const pinned = claim.spec?.volumeName;
  const [best] = volumes
    .filter(({ metadata }) => !pinned || metadata.name === pinned)
    .map((volume) => ({ volume, mismatches: mismatchesOf(claim, volume) }))
    .map((one) => ({ ...one, distance: one.mismatches.reduce((sum, { distance }) => sum + distance, 0) }))
    .sort((a, b) => a.distance - b.distance);
  const [mismatch] = best?.mismatches ?? [];
  if (!best || !mismatch) return undefined;
  const summary = `The closest volume does not fit: ${best.mismatches.map(({ why }) => why).join('; ')}`;
  return {
    ...mismatch,
    isClear: best.mismatches.length === 1,
    facts: [objectFact(refOf(best.volume), summary)],
  };
}
