import { z } from 'zod';
import { endpoint, lokiSettings, prometheusSettings } from './telemetry.ts';
import { text, variableName } from './values.ts';

const sources = {
  context: text.optional().describe('The kubeconfig context; else the current one.'),
  namespaces: z
    .array(text)
    .min(1)
    .optional()
    .describe('The only namespaces that may be read; else all that RBAC permits.'),
  prometheus: prometheusSettings.prefault({}),
  loki: lokiSettings.prefault({}),
  alertmanager: endpoint.prefault({}),
};

const cluster = z.strictObject({
  name: text
    .regex(/^[\w][\w.-]{0,62}$/, 'use letters, digits, dots, dashes and underscores')
    .describe('As in the webhook route and the `cluster` label.'),
  channel: text.optional().describe("The channel for this cluster's threads; else `SLACK_CHANNEL`."),
  webhookTokenEnv: variableName
    .optional()
    .describe('The variable with webhook tokens that are valid for this cluster alone.'),
  ...sources,
});

export type ClusterSettings = z.infer<typeof cluster>;

/** The name of the only cluster, when the config lists none. */
export const DEFAULT_CLUSTER = 'default';

export const clusterSettings = {
  ...sources,
  clusters: z.array(cluster).min(1).optional().describe('Several clusters, each with sources of its own.'),
};
