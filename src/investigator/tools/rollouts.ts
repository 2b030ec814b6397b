import { z } from 'zod';
import { refOf } from '../../evidence/kubernetes/objects.ts';
import { readRevisions } from '../../evidence/kubernetes/rollouts.ts';
import { diffTemplates, summariseDifferences } from '../../evidence/kubernetes/template-diff.ts';
import { count, formatDuration } from '../../platform/text.ts';
import { KUBERNETES, mustGet, namespace } from './kubernetes.ts';
import { defineTool } from './tool.ts';

const SHOWN = 5;

export const rollouts = defineTool({
  ...KUBERNETES,
  name: 'rollout_history',
  description: "A workload's revisions and what each changed",
  args: z.object({ kind: z.enum(['Deployment', 'StatefulSet', 'DaemonSet']), name: z.string(), namespace }),
  async run({ kind, name, namespace }, context) {
    const { object, title, flag, signal } = await mustGet(kind, name, namespace, context);
    const revisions = await readRevisions(context.cluster.kubernetes, object, signal);
    const lines = revisions.slice(0, SHOWN).map(({ number, at, template }, index) => {
      const before = revisions[index + 1]?.template;
      const change = before
        ? summariseDifferences(diffTemplates(before, template))
        : 'the oldest that is kept';
      return `revision ${number}, ${formatDuration(Math.max(0, Date.now() - at))} ago: ${change}`;
    });
    return {
      summary: `${title} has ${count(revisions.length, 'revision')}`,
      detail: lines.join('\n'),
      query: `kubectl rollout history ${kind.toLowerCase()}/${name}${flag}`,
      objects: [refOf(object)],
    };
  },
});
