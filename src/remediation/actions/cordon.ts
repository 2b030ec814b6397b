import { type Action, kubectl, noParams } from './action.ts';
import { patching } from './patching.ts';

const setting = (unschedulable: boolean) =>
  patching({
    kinds: ['Node'],
    view: ({ spec }) => ({ fields: { unschedulable: spec?.unschedulable ?? false } }),
    plan: ({ metadata: { name } }) => ({
      title: `${unschedulable ? 'Cordon' : 'Uncordon'} ${name}`,
      patch: { type: 'strategic', spec: { unschedulable: unschedulable || null } },
      undo: { action: unschedulable ? 'uncordon' : 'cordon', params: {} },
    }),
  });

export const cordon: Action = {
  name: 'cordon',
  description: 'Keep new pods off a node.',
  risk: 'safe',
  undoable: true,
  params: noParams,
  command: (target) => kubectl('cordon', target),
  ...setting(true),
};

export const uncordon: Action = {
  name: 'uncordon',
  description: 'Let a cordoned node take pods again.',
  risk: 'moderate',
  undoable: true,
  params: noParams,
  command: (target) => kubectl('uncordon', target),
  ...setting(false),
};
