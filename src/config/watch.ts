import { z } from 'zod';
import { duration, oneOf, positiveDuration, SEVERITIES, text } from './values.ts';

const names = z.array(text).min(1).optional();
const consecutive = z.int().min(1).max(100);

const rule = z
  .strictObject({
    name: text.max(100).describe('The name of the alerts that it raises.'),
    promql: text
      .optional()
      .describe('A query with a comparison. Each series that it returns trips the rule.'),
    logql: text.optional().describe('The same for Loki: a metric query with a comparison.'),
    severity: oneOf(SEVERITIES).default('warning').describe('The severity of its alerts.'),
    summary: text.optional().describe('One line for the thread. The value is added to it.'),
    labels: z
      .record(text, z.coerce.string())
      .default({})
      .describe('Labels added to its alerts, to name their subject or match a route.'),
    consecutive: consecutive.optional().describe("Replaces the scan's `consecutive` for this rule."),
    clusters: names.describe('The only clusters in which it runs.'),
  })
  .refine(
    ({ promql, logql }) => (promql === undefined) !== (logql === undefined),
    'needs either "promql" or "logql", and not both',
  )
  .refine(({ logql }) => !logql?.startsWith('{'), {
    path: ['logql'],
    error: 'must count lines, as in sum(count_over_time({app="api"} |= "panic" [5m])) > 0',
  });
export type ScanRule = z.infer<typeof rule>;

const rules = z.array(rule).superRefine((all, context) => {
  for (const [index, { name, clusters }] of all.entries()) {
    const overlaps = (other: ScanRule) =>
      other.name === name && (clusters?.some((one) => other.clusters?.includes(one) ?? true) ?? true);
    if (all.slice(0, index).some(overlaps))
      context.addIssue({ code: 'custom', path: [index, 'name'], message: `another rule is named "${name}"` });
  }
});

export const watchSettings = {
  watch: z
    .strictObject({
      kubernetes: z
        .boolean()
        .default(false)
        .describe('Raise alerts for crash loops, OOM kills, failed Jobs, stuck rollouts and unready nodes.'),
      resolveAfter: duration
        .prefault('2m')
        .describe('The Kubernetes watcher resolves an alert once its trouble has been gone this long.'),
      health: z
        .strictObject({
          every: positiveDuration
            .optional()
            .describe('How often to read ready replicas and `up`; else never.'),
          consecutive: consecutive.default(2).describe('Polls in a row that must find a service down.'),
        })
        .prefault({}),
      scan: z
        .strictObject({
          every: positiveDuration.optional().describe('How often to scan; else only when someone asks.'),
          consecutive: consecutive
            .default(3)
            .describe('Scheduled scans in a row that must find the same thing.'),
          analyzers: z
            .boolean()
            .default(true)
            .describe('Diagnose each namespace, besides running the rules.'),
          rules: rules.default([]).describe('Your own PromQL and LogQL checks.'),
          retention: positiveDuration.prefault('7d').describe('How long the record of a scan is kept.'),
        })
        .prefault({}),
      clusters: names.describe('The only clusters to watch, poll and scan on a schedule; else all.'),
      namespaces: names.describe(
        'The only namespaces to watch, poll and diagnose; else all that may be read.',
      ),
    })
    .prefault({}),
};
