import { z } from 'zod';
import { endpoint } from './telemetry.ts';
import { httpUrl, oneOf, SEVERITIES, text, variableName } from './values.ts';

const address = text.regex(/^[^\s@<>,;"]+@[^\s@<>,;"]+$/, 'expected one email address');
const SOURCES = [
  'alertmanager',
  'grafana',
  'datadog',
  'pagerduty',
  'watcher',
  'health',
  'scan',
  'request',
] as const;

const recipient = z.strictObject({
  address: address.describe('Who gets the reports.'),
  minSeverity: oneOf(SEVERITIES)
    .default('warning')
    .describe('Incidents less severe than this send no email.'),
  sources: z
    .array(oneOf(SOURCES))
    .min(1)
    .optional()
    .describe('Only incidents with an alert from one of these; else from any. `request` adds `/triage`.'),
});

const email = z.strictObject({
  host: text.describe('The SMTP server.'),
  port: z.int().min(1).max(65_535).default(587).describe('Its port.'),
  security: oneOf(['starttls', 'tls', 'none'])
    .optional()
    .describe('Else `tls` on port 465, and `starttls` on any other. Only `none` ever sends in the clear.'),
  username: text.optional().describe('The user to log in as.'),
  passwordEnv: variableName.optional().describe("The variable with that user's password."),
  from: address.describe("The sender's address."),
  recipients: z.array(recipient).min(1),
});

const pagerduty = z.strictObject({
  tokenEnv: variableName.describe('The variable with a REST API key that may write.'),
  from: address.describe('The email address of the PagerDuty user in whose name notes are added.'),
  url: httpUrl
    .default('https://api.pagerduty.com')
    .describe('For the EU region, `https://api.eu.pagerduty.com`.'),
});

const grafana = z.strictObject({
  tokenEnv: variableName.describe('The variable with a service account token that may write annotations.'),
  url: httpUrl.optional().describe('The base URL; else `GRAFANA_URL`.'),
  dashboardUid: text.optional().describe('The one dashboard to annotate; else the whole organisation.'),
});

const lokiPush = endpoint.extend({
  url: httpUrl.describe("The base URL of the Loki that gets Greenlight's own log."),
  labels: z
    .record(text.regex(/^[a-zA-Z_]\w*$/, 'expected a label name'), z.coerce.string().trim())
    .default({ app: 'greenlight' })
    .describe('The labels of its streams, besides `level`.'),
});
export type LokiPush = z.infer<typeof lokiPush>;

export const notifySettings = {
  notify: z
    .strictObject({ email: email.optional(), pagerduty: pagerduty.optional(), grafana: grafana.optional() })
    .prefault({})
    .describe('Where reports go besides Slack. Each destination is off until it has a block here.'),
  logs: z
    .strictObject({ loki: lokiPush.optional() })
    .prefault({})
    .describe("Where Greenlight's own log goes besides standard error."),
};
