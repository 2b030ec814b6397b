import { z } from 'zod';
import { UserError } from '../platform/errors.ts';
import { basicAuth } from '../platform/http-client.ts';
import { httpUrl, positiveDuration, text, variableName } from './values.ts';

/** An HTTP service and how to authenticate to it. */
export const endpoint = z.strictObject({
  url: httpUrl.optional().describe('The base URL, with any path prefix.'),
  tenant: text.optional().describe('Sent as `X-Scope-OrgID`.'),
  tokenEnv: variableName.optional().describe('The variable with a bearer token.'),
  username: text.optional().describe('The user for basic authentication.'),
  passwordEnv: variableName.optional().describe('The variable with the password for basic authentication.'),
});
export type Endpoint = z.infer<typeof endpoint>;

export type SecretReader = (variable: string) => string | undefined;

/** The tenant and credential headers for a request to `service`. */
export function headersFor(service: Endpoint, secret: SecretReader): Record<string, string> {
  function required(variable: string): string {
    const value = secret(variable);
    if (!value) throw new UserError('secret-missing', `${variable} is named in the config but is not set`);
    return value;
  }
  const { tenant, tokenEnv, username, passwordEnv } = service;
  return {
    ...(tenant && { 'x-scope-orgid': tenant }),
    ...(username && { authorization: basicAuth(username, passwordEnv ? required(passwordEnv) : '') }),
    ...(tokenEnv && { authorization: `Bearer ${required(tokenEnv)}` }),
  };
}

const labelName = text.regex(/^[a-zA-Z_]\w*$/, 'expected a label name');
const labels = z.record(labelName, z.coerce.string().trim().min(1));

const store = endpoint.extend({
  timeout: positiveDuration.prefault('5s').describe('A query that takes longer becomes a gap in the report.'),
  match: labels
    .default({})
    .describe('Labels added to every selector, such as `cluster: prod` for a store that clusters share.'),
});

const query = (what: string) =>
  text
    .refine(
      (value) => value.includes('$selector'),
      'must contain $selector, which stands for the label matchers',
    )
    .optional()
    .describe(`PromQL for ${what}.`);

const queries = z.strictObject({
  errors: query('the share of requests that fail, from 0 to 1, by `pod` or `service`'),
  latency: query('the time to answer, in seconds, by `pod` or `service`'),
  traffic: query('requests a second, by `pod` or `service`'),
  cpu: query('CPU use as a share of the limit, by `pod`'),
  throttling: query('the share of CPU periods that were throttled, by `pod`'),
  memory: query('memory use as a share of the limit, by `pod`'),
  volume: query('the share of a volume that is used, by `persistentvolumeclaim`'),
});
export type Signal = keyof z.infer<typeof queries>;

const service = z.strictObject({
  name: text.describe('The name of the workload.'),
  namespace: text.optional().describe('Its namespace; none for a service outside Kubernetes.'),
  labels: labels
    .refine((value) => Object.keys(value).length > 0, 'needs at least one label')
    .describe('The labels that select its series.'),
  metrics: z
    .array(text)
    .optional()
    .describe('The request metrics that it has; else every known one is tried.'),
  queries: queries.prefault({}),
});
export type CatalogueEntry = z.infer<typeof service>;

export const prometheusSettings = store.extend({
  namespaceLabel: labelName.default('namespace').describe('The label that holds the namespace.'),
  queries: queries.prefault({}),
  services: z.array(service).default([]).describe('The catalogue that `greenlight discover` prints.'),
});

export const lokiSettings = store.extend({
  labels: z
    .strictObject({
      namespace: labelName.optional().describe('The stream label with the namespace; else discovered.'),
      pod: labelName.optional().describe('The label or structured metadata with the pod; else discovered.'),
      container: labelName.optional().describe('The label with the container; else discovered.'),
    })
    .prefault({}),
});
