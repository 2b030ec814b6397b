import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import { reasonOf } from '../../platform/errors.ts';
import { count } from '../../platform/text.ts';
import { type Action, type Context, kubectl, replicaBounds, wholeNumber } from './action.ts';
import { patching } from './patching.ts';
import { revertWarning } from './reverters.ts';
import { countsOf, rolloutProgress } from './workloads.ts';

const params = z.strictObject({ replicas: wholeNumber(0) });
type Params = z.infer<typeof params>;

const scaleSchema = z.object({ spec: z.object({ replicas: z.number().default(0) }).prefault({}) });

async function autoscalerWarning({ cluster, target, signal }: Context, replicas: number) {
  try {
    const all = await cluster.kubernetes.list('HorizontalPodAutoscaler', {
      namespace: target.namespace,
      signal,
    });
    const autoscaler = all.find(
      ({ spec }) => spec?.scaleTargetRef.kind === target.kind && spec.scaleTargetRef.name === target.name,
    );
    if (!autoscaler?.spec) return undefined;
    const { minReplicas = 1, maxReplicas } = autoscaler.spec;
    return replicas === 0
      ? `At zero replicas, autoscaler ${autoscaler.metadata.name} stops acting.`
      : `Autoscaler ${autoscaler.metadata.name} (${minReplicas} to ${maxReplicas} replicas) will override this.`;
  } catch (error) {
    return `An autoscaler may override this; they could not be read (${reasonOf(error)}).`;
  }
}

export const scale: Action<Params> = {
  name: 'scale',
  description: "Set a workload's number of replicas.",
  risk: 'moderate',
  undoable: true,
  params,
  command: (target, { replicas }) => kubectl('scale', target, `--replicas=${replicas}`),
  exceeds: ({ replicas }, rule) => replicaBounds(replicas, rule),
  ...patching({
    kinds: ['Deployment', 'StatefulSet'],
    via: {
      subresource: 'scale',
      merge(before, answer) {
        const after = structuredClone(before);
        if (after.spec) after.spec.replicas = scaleSchema.parse(answer).spec.replicas;
        return after;
      },
    },
    view: (workload) => ({ fields: { replicas: countsOf(workload).wanted } }),
    progress: rolloutProgress,
    async plan(workload, { replicas }: Params, context) {
      const { wanted, available } = countsOf(workload);
      const deletesClaims =
        workload.kind === 'StatefulSet' &&
        workload.spec?.persistentVolumeClaimRetentionPolicy?.whenScaled === 'Delete';
      return {
        title: `Scale ${pathOf(context.target)} to ${count(replicas, 'replica')}`,
        patch: { type: 'merge', spec: { replicas } },
        // Fewer pods are no sign of harm when fewer were asked for.
        available: Math.min(available, replicas),
        warnings: [
          replicas === 0 && 'This stops every pod.',
          deletesClaims &&
            replicas < wanted &&
            "The removed pods' volume claims are deleted, with their data.",
          await autoscalerWarning(context, replicas),
          revertWarning(workload),
        ],
        undo: { action: 'scale', params: { replicas: wanted } },
      };
    },
  }),
};
