import { z } from 'zod';
import { httpUrl, text, variableName } from './values.ts';

/** An HTTP service and how to authenticate to it. */
export const endpoint = z.strictObject({
  url: httpUrl.optional().describe('The base URL, with any path prefix.'),
  tenant: text.optional().describe('Sent as `X-Scope-OrgID`.'),
  tokenEnv: variableName.optional().describe('The variable with a bearer token.'),
  username: text.optional().describe('The user for basic authentication.'),
  passwordEnv: variableName.optional().describe('The variable with the password for basic authentication.'),
});
export type Endpoint = z.infer<typeof endpoint>;

export const prometheusSettings = endpoint.extend({});
export const lokiSettings = endpoint.extend({});
