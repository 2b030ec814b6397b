import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import { refOf } from '../../evidence/kubernetes/objects.ts';
import { count } from '../../platform/text.ts';
import { isReadable, kind, KUBERNETES, namespace, scopeOf } from './kubernetes.ts';
import { stateOf } from './state.ts';
import { defineTool } from './tool.ts';

const READ = 1000;
const SHOWN = 40;

export const list = defineTool({
  ...KUBERNETES,
  name: 'list',
  description: 'The objects of a kind with their state, unhealthy ones first',
  args: z.object({
    kind,
    namespace,
    labelSelector: z
      .string()
      .regex(/^[\w./=!,() -]*$/, 'not a label selector')
      .optional(),
  }),
  async run({ kind, namespace, labelSelector }, context) {
    const scope = scopeOf(kind, namespace, context);
    const found = await context.cluster.kubernetes.list(kind, { ...scope, labelSelector, limit: READ });
    const rows = found
      .filter((object) => isReadable(object, context))
      .map((object) => ({ ref: refOf(object), state: stateOf(object) }));
    const unwell = rows.filter(({ state }) => state.startsWith('NOT READY'));
    const shown = [...new Set([...unwell, ...rows])].slice(0, SHOWN);
    const amount = `${found.length === READ ? 'At least ' : ''}${count(rows.length, `${kind} object`)}`;
    const where = `${scope.namespace ? ` in ${scope.namespace}` : ''}${labelSelector ? ' with these labels' : ''}`;
    return {
      summary: `${amount}${where}${unwell.length > 0 ? `, ${unwell.length} not ready` : ''}`,
      detail: shown
        .map(({ ref, state }) => `${scope.namespace ? ref.name : pathOf(ref)} ${state}`.trim())
        .join('\n'),
      query: `kubectl get ${kind.toLowerCase()}${scope.flag || ' -A'}${labelSelector ? ` -l '${labelSelector}'` : ''}`,
      objects: shown.map(({ ref }) => ref),
    };
  },
});
