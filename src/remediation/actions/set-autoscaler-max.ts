import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import { count } from '../../platform/text.ts';
import { type Action, kubectl, replicaBounds, wholeNumber } from './action.ts';
import { patching } from './patching.ts';
import { revertWarning } from './reverters.ts';

const params = z.strictObject({ maxReplicas: wholeNumber(1) });
type Params = z.infer<typeof params>;

export const setAutoscalerMax: Action<Params> = {
  name: 'set-autoscaler-max',
  description: 'Set the most replicas that an autoscaler may ask for.',
  risk: 'safe',
  undoable: true,
  params,
  command: (target, spec) => kubectl('patch', target, '--type=merge', '-p', JSON.stringify({ spec })),
  exceeds: ({ maxReplicas }, rule) => replicaBounds(maxReplicas, rule),
  ...patching({
    kinds: ['HorizontalPodAutoscaler'],
    view: ({ spec }) => ({ fields: { maxReplicas: spec?.maxReplicas } }),
    plan: (autoscaler, { maxReplicas }: Params, { target }) => ({
      title: `Let autoscaler ${pathOf(target)} run up to ${count(maxReplicas, 'replica')}`,
      patch: { type: 'merge', spec: { maxReplicas } },
      warnings: [
        maxReplicas < (autoscaler.status?.currentReplicas ?? 0) &&
          'That is fewer than run now, so pods will stop.',
        revertWarning(autoscaler),
      ],
      undo: autoscaler.spec && {
        action: 'set-autoscaler-max',
        params: { maxReplicas: autoscaler.spec.maxReplicas },
      },
    }),
  }),
};
