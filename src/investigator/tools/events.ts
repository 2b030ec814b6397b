import { z } from 'zod';
import { objectName } from '../../alerts/subject.ts';
import { type KubeEvent, lastSeen } from '../../evidence/kubernetes/objects.ts';
import { redact } from '../../platform/redact.ts';
import { clip, count, formatDuration } from '../../platform/text.ts';
import { KUBERNETES, namespace, scopeOf } from './kubernetes.ts';
import { defineTool } from './tool.ts';

const SHOWN = 12;
const isWarning = (event: KubeEvent) => event.type === 'Warning';

function lineOf(event: KubeEvent): string {
  const { type = '', reason = '', message = '', involvedObject: about } = event;
  const age = formatDuration(Math.max(0, Date.now() - lastSeen(event)));
  const times = event.series?.count ?? event.count ?? 1;
  return `${age} ago, ${times}× ${type} ${reason} ${about.kind ?? ''} ${about.name ?? ''}: ${clip(redact(message), 300)}`;
}

export const events = defineTool({
  ...KUBERNETES,
  name: 'events',
  description: 'Recent events, warnings first',
  args: z.object({ namespace, name: objectName.optional().describe('Only objects whose name starts so') }),
  async run({ namespace, name = '' }, context) {
    const scope = scopeOf('Event', namespace, context);
    const found = (await context.cluster.kubernetes.list('Event', { ...scope, limit: 2000 }))
      .filter(({ involvedObject }) => involvedObject.name?.startsWith(name))
      .sort((a, b) => Number(isWarning(b)) - Number(isWarning(a)) || lastSeen(b) - lastSeen(a));
    const shown = found.slice(0, SHOWN);
    const where = scope.namespace ? ` in ${scope.namespace}` : '';
    return {
      summary: `${count(found.length, 'matching event')}${where}, with ${count(found.filter(isWarning).length, 'warning')}`,
      detail: shown.map(lineOf).join('\n'),
      query: `kubectl get events${scope.flag || ' -A'}${name && ` | grep ${name}`}`,
      objects: shown.flatMap(({ involvedObject: { kind, namespace, name } }) =>
        kind && name ? [{ kind, namespace, name }] : [],
      ),
    };
  },
});
