import { z } from 'zod';
import { describeSeries } from '../../evidence/prometheus/describe.ts';
import { defineTool, minutes, windowOf } from './tool.ts';

/** These copy a label's value, and so could part a secret from the name that gives it away. */
const RENAMES = /\blabel_(?:replace|join)\b/;

/** The client confines every query to the readable namespaces. */
export const promql = defineTool({
  name: 'promql',
  description: 'A PromQL range query: baseline, current value and time of change of each series',
  source: 'prometheus',
  permittedBy: ['prometheus'],
  args: z.object({
    query: z
      .string()
      .max(1000)
      .refine((query) => !RENAMES.test(query), 'labels may not be renamed or joined'),
    minutes,
  }),
  isAvailable: ({ prometheus }) => prometheus !== undefined,
  async run({ query, minutes }, context) {
    const { prometheus } = context.cluster;
    if (!prometheus) throw new Error('this cluster has no Prometheus');
    const series = await prometheus.range(query, { ...windowOf(context, minutes), signal: context.signal });
    const { summary, detail } = describeSeries(series);
    return { summary: `${summary} (${query})`, detail, query };
  },
});
