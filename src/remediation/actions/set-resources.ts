import { z } from 'zod';
import { objectName, pathOf } from '../../alerts/subject.ts';
import { quantity } from '../../config/gate-commands.ts';
import { containersOf } from '../../evidence/kubernetes/objects.ts';
import { parseQuantity } from '../../evidence/kubernetes/quantity.ts';
import type { Rollable } from '../../evidence/kubernetes/rollouts.ts';
import { UserError } from '../../platform/errors.ts';
import { listSome } from '../../platform/text.ts';
import { type Action, kubectl } from './action.ts';
import { patching } from './patching.ts';
import { revertWarning } from './reverters.ts';
import { countsOf, rolloutProgress, rolloutWarning, WORKLOADS } from './workloads.ts';

const FIELDS = [
  { param: 'cpuLimit', side: 'limits', resource: 'cpu' },
  { param: 'memoryLimit', side: 'limits', resource: 'memory' },
  { param: 'cpuRequest', side: 'requests', resource: 'cpu' },
  { param: 'memoryRequest', side: 'requests', resource: 'memory' },
] as const;

// Kubernetes accepts 512m of memory, which is half a byte, and reads a limit of zero as none.
const memory = quantity.refine(
  (value) => parseQuantity(value) >= 2 ** 20,
  'expected 1Mi or more, such as 512Mi',
);
const cpu = quantity.refine(
  (value) => /[\dm]$/.test(value) && parseQuantity(value) > 0,
  'expected CPU such as 500m or 2',
);

const params = z
  .strictObject({
    container: objectName.optional().describe('Needed when the pod has several.'),
    memoryLimit: memory.optional(),
    memoryRequest: memory.optional(),
    cpuLimit: cpu.optional(),
    cpuRequest: cpu.optional(),
  })
  .refine(
    (given) => FIELDS.some(({ param }) => param in given),
    'give memoryLimit, memoryRequest, cpuLimit or cpuRequest',
  );
type Params = z.infer<typeof params>;

const settingsIn = (given: Params) =>
  FIELDS.flatMap((field) => {
    const value = given[field.param];
    return value === undefined ? [] : [{ ...field, value }];
  });

function chooseContainer(workload: Rollable, name?: string) {
  const pod = workload.spec?.template.spec;
  const fitting =
    name === undefined ? (pod?.containers ?? []) : containersOf(pod).filter((one) => one.name === name);
  const [container] = fitting;
  if (container && fitting.length === 1) {
    return { container, list: pod?.containers.includes(container) ? 'containers' : 'initContainers' };
  }
  const names = containersOf(pod).map((one) => one.name);
  throw new UserError(
    'which-container',
    `say which container with container=NAME (it has ${listSome(names, 6)})`,
  );
}

export const setResources: Action<Params> = {
  name: 'set-resources',
  description: "Set one container's memory or CPU limit or request. The pods are replaced.",
  risk: 'moderate',
  undoable: true,
  params,
  command(target, given) {
    const flags = ['limits', 'requests'].flatMap((side) => {
      const pairs = settingsIn(given).flatMap((one) =>
        one.side === side ? [`${one.resource}=${one.value}`] : [],
      );
      return pairs.length > 0 ? [`--${side}=${pairs.join(',')}`] : [];
    });
    return kubectl('set resources', target, ...(given.container ? ['-c', given.container] : []), ...flags);
  },
  exceeds(given, { maxMemory, maxCpu }) {
    for (const { resource, value } of settingsIn(given)) {
      const most = resource === 'memory' ? maxMemory : maxCpu;
      if (most !== undefined && parseQuantity(value) > parseQuantity(most))
        return `at most ${most} of ${resource}`;
    }
    return undefined;
  },
  ...patching({
    kinds: WORKLOADS,
    view: (workload) => ({ template: workload.spec?.template }),
    progress: rolloutProgress,
    plan(workload, given: Params, { target }) {
      const { container, list } = chooseContainer(workload, given.container);
      const settings = settingsIn(given);
      const resources: Record<string, Record<string, string>> = {};
      const earlier: Record<string, string> = {};
      for (const { param, side, resource, value } of settings) {
        resources[side] = { ...resources[side], [resource]: value };
        const before = container.resources?.[side]?.[resource];
        if (before !== undefined) earlier[param] = before;
      }
      const words = settings.map(
        ({ resource, side, value }) => `${resource} ${side.slice(0, -1)} to ${value}`,
      );
      const pinned = { container: container.name };
      const wereAllSet = Object.keys(earlier).length === settings.length;
      return {
        title: `Set the ${listSome(words, 4)} for ${pathOf(target)}`,
        patch: {
          type: 'strategic',
          spec: { template: { spec: { [list]: [{ name: container.name, resources }] } } },
        },
        pinned,
        available: countsOf(workload).available,
        warnings: [rolloutWarning(workload), revertWarning(workload)],
        undo: wereAllSet ? { action: 'set-resources', params: { ...pinned, ...earlier } } : undefined,
      };
    },
  }),
};
