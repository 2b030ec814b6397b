import { z } from 'zod';
import { refOf } from '../../evidence/kubernetes/objects.ts';
import type { LogLine } from '../../evidence/logs/lines.ts';
import { formatPatterns, toPatterns } from '../../evidence/logs/patterns.ts';
import { redact } from '../../platform/redact.ts';
import { withoutKeys } from '../../platform/redaction/keys.ts';
import { count } from '../../platform/text.ts';
import { KUBERNETES, mustGet, namespace } from './kubernetes.ts';
import { defineTool } from './tool.ts';

const TAIL = 1000;

export function summariseLines(lines: readonly LogLine[]): { summary: string; detail: string } {
  const patterns = toPatterns(lines);
  const errors = patterns
    .filter(({ level }) => level === 'error')
    .reduce((sum, pattern) => sum + pattern.count, 0);
  return {
    summary: `${count(lines.length, 'log line')} with ${count(errors, 'error')}`,
    detail: formatPatterns(patterns, 8),
  };
}

export const logs = defineTool({
  ...KUBERNETES,
  name: 'logs',
  description: "A pod's newest log lines, as patterns with counts",
  args: z.object({
    pod: z.string(),
    namespace,
    container: z.string().optional(),
    previous: z.boolean().optional().describe('The run before the last restart'),
    contains: z.string().max(100).optional(),
  }),
  async run({ pod, previous, contains, ...args }, context) {
    const {
      object,
      title,
      flag,
      namespace = '',
      signal,
    } = await mustGet('Pod', pod, args.namespace, context);
    const container = args.container ?? object.spec?.containers[0]?.name ?? '';
    const options = { namespace, pod, container, previous, tailLines: TAIL, signal };
    const lines = await context.cluster.kubernetes.logs(options);
    // Searching the raw text would let the model test guesses at a secret.
    const matches = ({ text }: LogLine) =>
      !contains || redact(text).toLowerCase().includes(contains.toLowerCase());
    const { summary, detail } = summariseLines(withoutKeys(lines).filter(matches));
    const which = `${container}${previous ? ', previous run' : ''}${contains ? ', filtered' : ''}`;
    return {
      summary: `${title} (${which}): ${summary}`,
      detail,
      query: `kubectl logs ${pod}${flag} -c ${container}${previous ? ' --previous' : ''} --tail ${TAIL}`,
      objects: [refOf(object)],
    };
  },
});
