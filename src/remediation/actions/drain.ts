import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import { ownerOf, type Pod } from '../../evidence/kubernetes/objects.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { count, listSome } from '../../platform/text.ts';
import { digest } from '../digest.ts';
import { type Claim, isRefused } from '../writer.ts';
import { type Action, type Context, kubectl, type Outcome, readTarget } from './action.ts';
import { cordon } from './cordon.ts';
import { evictionOf, evictPod, usesEmptyDir } from './evict-pod.ts';

const params = z.strictObject({
  deleteEmptyDirData: z
    .union([z.boolean(), z.stringbool()], { error: 'expected true or false' })
    .optional()
    .describe('Also evict pods whose emptyDir data would be lost.'),
});
type Params = z.infer<typeof params>;

const KINDS = ['Node'] as const;
const RETRY_MS = 5000;
const MAX_LISTED = 8;

const namesOf = (pods: Pod[]) => listSome(pods.map((pod) => pathOf(pod.metadata)));
const hasEnded = ({ status }: Pod) => status?.phase === 'Succeeded' || status?.phase === 'Failed';
const isStaying = (pod: Pod) => !pod.metadata.deletionTimestamp;

/** The pods that a drain removes: not those of DaemonSets, nor static ones, which would come straight back. */
async function podsOn({ cluster, target, signal }: Context): Promise<Pod[]> {
  const pods = await cluster.kubernetes.list('Pod', {
    fieldSelector: `spec.nodeName=${target.name}`,
    signal,
  });
  return pods.filter(
    (pod) => ownerOf(pod)?.kind !== 'DaemonSet' && !pod.metadata.annotations?.['kubernetes.io/config.mirror'],
  );
}

function refuseLosses(pods: Pod[], { deleteEmptyDirData }: Params): void {
  const running = pods.filter((pod) => !hasEnded(pod));
  const unowned = running.filter((pod) => !ownerOf(pod));
  if (unowned.length > 0) throw new UserError('unowned-pod', `nothing would replace ${namesOf(unowned)}`);
  const withData = deleteEmptyDirData ? [] : running.filter(usesEmptyDir);
  if (withData.length > 0) {
    throw new UserError(
      'empty-dir',
      `${namesOf(withData)} would lose emptyDir data; add deleteEmptyDirData=true`,
    );
  }
}

/** Evicts each pod once, and returns to those that a disruption budget protects until time runs out. */
async function evictAll({ config, writer }: Context, pods: Pod[], claim: Claim): Promise<Outcome> {
  const deadline = Date.now() + config.gate.drainTimeout;
  const left = new Set(pods);
  const failure = (why: string): Outcome => ({
    state: 'failed',
    detail: `Evicted ${pods.length - left.size} of ${count(pods.length, 'pod')}; ${namesOf([...left])} stayed: ${why}. The node is still cordoned.`,
  });
  for (;;) {
    for (const pod of left) {
      try {
        await writer.write(evictionOf(pod), claim);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        if (isRefused(error, 429)) continue;
        if (!isRefused(error, 404) && !isRefused(error, 409)) return failure(reasonOf(error));
      }
      left.delete(pod);
    }
    if (left.size === 0) return { state: 'done', detail: `Evicted ${count(pods.length, 'pod')}.` };
    if (Date.now() >= deadline) return failure('a disruption budget allows no more evictions');
    await sleep(Math.min(RETRY_MS, config.gate.drainTimeout / 5), undefined, { signal: claim.signal });
  }
}

export const drain: Action<Params> = {
  name: 'drain',
  description: 'Cordon a node and evict its pods. Honours disruption budgets.',
  risk: 'destructive',
  undoable: false,
  kinds: KINDS,
  params,
  permissions: [...cordon.permissions, ...evictPod.permissions],
  patience: (config) => config.gate.drainTimeout,
  command: (target, { deleteEmptyDirData }) =>
    kubectl(
      'drain',
      target,
      '--ignore-daemonsets',
      ...(deleteEmptyDirData ? ['--delete-emptydir-data'] : []),
    ),

  async prepare(context, given) {
    if (context.cluster.settings.namespaces) {
      throw new UserError(
        'namespace-excluded',
        'a drain must see every namespace, and `namespaces` hides some',
      );
    }
    const cordoning = await cordon.prepare(context, {});
    const pods = (await podsOn(context)).filter(isStaying);
    refuseLosses(pods, given);
    const guarded: Pod[] = [];
    await Promise.all(
      pods.map((pod) =>
        context.writer.dryRun(evictionOf(pod), context.signal).catch((error: unknown) => {
          if (isRefused(error, 429)) guarded.push(pod);
          else if (!isRefused(error, 404)) throw error;
        }),
      ),
    );
    // Pods and Jobs come and go. What an approver agrees to is which workloads are disturbed.
    const owners = pods.flatMap((pod) => {
      const owner = ownerOf(pod);
      return owner && owner.kind !== 'Job' ? [pathOf({ ...pod.metadata, name: owner.name })] : [];
    });
    const listed = listSome(
      pods.map((pod) => pathOf(pod.metadata)),
      MAX_LISTED,
    );
    return {
      title: `Drain ${context.target.name}`,
      fingerprint: cordoning.fingerprint,
      basis: digest([...new Set(owners)].sort()),
      dryRun: true,
      changes: [
        ...cordoning.changes,
        ...(pods.length > 0 ? [{ path: `Evicts ${count(pods.length, 'pod')}: ${listed}` }] : []),
      ],
      warnings:
        guarded.length > 0 ? [`A disruption budget now protects ${namesOf(guarded)}; the drain waits.`] : [],
      async execute(claim) {
        const { result } = await cordoning.execute(claim);
        return { ...(await evictAll(context, pods, claim)), result };
      },
    };
  },

  async inspect(context) {
    const [node, pods] = await Promise.all([readTarget(context, KINDS), podsOn(context)]);
    if (!node.spec?.unschedulable)
      return { state: 'failed', detail: 'The node is not cordoned, so no drain began.' };
    const left = pods.filter(isStaying);
    if (left.length === 0) return { state: 'done' };
    return { state: 'failed', detail: `The node is cordoned, and still holds ${namesOf(left)}.` };
  },

  async check(context) {
    const left = await podsOn(context);
    return left.length === 0
      ? { status: 'ok', detail: 'The node is drained.' }
      : { status: 'pending', detail: `The node still holds ${namesOf(left)}.` };
  },
};
