import { z } from 'zod';
import { describeSeries } from '../../evidence/prometheus/describe.ts';
import { summariseLines } from './logs.ts';
import { defineTool, minutes, windowOf } from './tool.ts';

const STRINGS = /"(?:[^"\\]|\\[^])*"|`[^`]*`/g;
/** These rewrite a line or lift parts of it out, and so could part a secret from the name that gives it away. */
const REWRITES =
  /\b(?:line_format|label_format|label_replace)\b|\|\s*(?:regexp|pattern)\b|\|\s*(?:json|logfmt)\b[^|]*=/i;
/** A comment or an odd quote would let Loki read the stages otherwise than `REWRITES` does. */
const DISGUISES = /[#'"`]|\/[/*]/;

const onlyFilters = (query: string) =>
  [REWRITES, DISGUISES].every((refused) => !refused.test(query.replace(STRINGS, ' ')));

/** The client confines every query to the readable namespaces. */
export const logql = defineTool({
  name: 'logql',
  description: 'A LogQL query on Loki, which also has the logs of pods that are gone',
  source: 'loki',
  permittedBy: ['loki'],
  args: z.object({
    query: z
      .string()
      .max(1000)
      .refine(onlyFilters, 'filter and count only: no comments, and no formatting or renaming stages'),
    minutes,
  }),
  isAvailable: ({ loki }) => loki !== undefined,
  async run({ query, minutes }, context) {
    const { loki } = context.cluster;
    if (!loki) throw new Error('this cluster has no Loki');
    const { signal } = context;
    const { lines, series } = await loki.query(query, { ...windowOf(context, minutes), signal });
    const { summary, detail } = series.length > 0 ? describeSeries(series) : summariseLines(lines);
    const hint =
      lines.length + series.length === 0 && `Stream labels: ${(await loki.scheme(signal)).labels.join(', ')}`;
    return { summary: `${summary} (${query})`, detail: hint || detail, query };
  },
});
