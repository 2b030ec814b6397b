import { pathOf } from '../../alerts/subject.ts';
import { type Action, kubectl, noParams } from './action.ts';
import { patching } from './patching.ts';
import { isManagedByFlux } from './reverters.ts';
import { countsOf, rolloutProgress, rolloutWarning, WORKLOADS } from './workloads.ts';

const RESTARTED_AT = 'kubectl.kubernetes.io/restartedAt';

export const restart: Action = {
  name: 'restart',
  description: "Replace a workload's pods, by its own update strategy.",
  risk: 'moderate',
  undoable: false,
  params: noParams,
  command: (target) => kubectl('rollout restart', target),
  ...patching({
    kinds: WORKLOADS,
    view: ({ spec }) => ({
      fields: { restartedAt: spec?.template.metadata?.annotations?.[RESTARTED_AT] },
      template: spec?.template,
    }),
    progress: rolloutProgress,
    plan: (workload, _, { target }) => ({
      title: `Restart ${pathOf(target)}`,
      patch: {
        type: 'strategic',
        spec: { template: { metadata: { annotations: { [RESTARTED_AT]: new Date().toISOString() } } } },
      },
      // Under any other manager Flux strips the annotation, which rolls the pods a second time.
      fieldManager: isManagedByFlux(workload) ? 'flux-client-side-apply' : undefined,
      available: countsOf(workload).available,
      warnings: [rolloutWarning(workload)],
    }),
  }),
};
