import { pathOf } from '../../alerts/subject.ts';
import { type Action, kubectl, noParams } from './action.ts';
import { patching } from './patching.ts';
import { revertWarning } from './reverters.ts';

const setting = (suspend: boolean): Omit<Action, 'name' | 'description' | 'risk'> => ({
  undoable: true,
  params: noParams,
  command: (target) => kubectl('patch', target, '--type=merge', '-p', JSON.stringify({ spec: { suspend } })),
  ...patching({
    kinds: ['CronJob'],
    view: ({ spec }) => ({ fields: { suspend: spec?.suspend ?? false } }),
    plan: (cronJob, _, { target }) => ({
      title: `${suspend ? 'Suspend' : 'Resume'} CronJob ${pathOf(target)}`,
      patch: { type: 'merge', spec: { suspend } },
      warnings: [
        suspend && (cronJob.status?.active ?? []).length > 0 && 'Jobs that have started keep running.',
        !suspend && 'A run that it missed may start at once.',
        revertWarning(cronJob),
      ],
      undo: { action: suspend ? 'resume-cronjob' : 'suspend-cronjob', params: {} },
    }),
  }),
});

export const suspendCronJob: Action = {
  name: 'suspend-cronjob',
  description: 'Stop a CronJob from starting Jobs.',
  risk: 'safe',
  ...setting(true),
};

export const resumeCronJob: Action = {
  name: 'resume-cronjob',
  description: 'Let a suspended CronJob start Jobs again.',
  risk: 'moderate',
  ...setting(false),
};
