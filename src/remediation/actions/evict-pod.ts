import { pathOf } from '../../alerts/subject.ts';
import { ownerOf, type Pod } from '../../evidence/kubernetes/objects.ts';
import { UserError } from '../../platform/errors.ts';
import { digest, fingerprintOf } from '../digest.ts';
import { isRefused, type Write } from '../writer.ts';
import {
  type Action,
  type Context,
  findTarget,
  noParams,
  permissionsTo,
  readTarget,
  TargetChanged,
} from './action.ts';

const KINDS = ['Pod'] as const;

/** An eviction of this very pod, and not of a later one with its name. The server honours disruption budgets. */
export function evictionOf({ metadata: { namespace, name, uid } }: Pod): Write {
  return {
    type: 'create',
    kind: 'Pod',
    namespace,
    name,
    subresource: 'eviction',
    body: {
      apiVersion: 'policy/v1',
      kind: 'Eviction',
      metadata: { namespace, name },
      deleteOptions: { preconditions: { uid } },
    },
  };
}

export const usesEmptyDir = ({ spec }: Pod) => (spec?.volumes ?? []).some((volume) => volume.emptyDir);

async function findEvicted(context: Context, expected?: string): Promise<Pod | undefined> {
  const pod = await findTarget(context, KINDS);
  return pod && digest(pod.metadata.uid) === expected ? pod : undefined;
}

export const evictPod: Action = {
  name: 'evict-pod',
  description: 'Evict one pod, so that its owner replaces it. Honours disruption budgets.',
  risk: 'moderate',
  undoable: false,
  kinds: KINDS,
  params: noParams,
  permissions: permissionsTo('create', KINDS, 'eviction'),
  command: ({ namespace = '', name }) => ['kubectl', 'delete', 'pod', name, '-n', namespace],

  async prepare(context) {
    const { writer, target, signal } = context;
    const pod = await readTarget(context, KINDS);
    if (!ownerOf(pod))
      throw new UserError('unowned-pod', 'nothing owns this pod, so nothing would replace it');
    if (pod.metadata.deletionTimestamp) throw new UserError('terminating', 'the pod is already terminating');
    await writer.dryRun(evictionOf(pod), signal);
    return {
      title: `Evict pod ${pathOf(target)}`,
      fingerprint: fingerprintOf(pod),
      expected: digest(pod.metadata.uid),
      dryRun: true,
      changes: [{ path: 'pod', before: pod.status?.phase ?? 'present', after: 'evicted' }],
      warnings: [
        ...(usesEmptyDir(pod) ? ['The data in its emptyDir volumes is lost.'] : []),
        'kubectl has no eviction. Its nearest command ignores disruption budgets, which Greenlight honours.',
      ],
      async execute(claim) {
        await writer.write(evictionOf(pod), claim).catch((error: unknown) => {
          throw isRefused(error, 409) || isRefused(error, 404) ? new TargetChanged(target) : error;
        });
        return { state: 'done' };
      },
    };
  },

  async inspect(context, { expected }) {
    const pod = await findEvicted(context, expected);
    return pod && !pod.metadata.deletionTimestamp
      ? { state: 'failed', detail: 'The pod is still there, so it was not evicted.' }
      : { state: 'done' };
  },

  check: async (context, { expected }) =>
    (await findEvicted(context, expected))
      ? { status: 'pending', detail: 'The pod has not terminated.' }
      : { status: 'ok', detail: 'The pod is gone.' },
};
