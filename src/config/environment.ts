import { z } from 'zod';
import { httpUrl, oneOf, text } from './values.ts';

const optional = (description: string) => text.optional().describe(description);
const optionalUrl = (description: string) => httpUrl.optional().describe(description);
const PORT_RANGE = 'expected a port from 0 to 65535';

export const environmentSchema = z.object({
  SLACK_BOT_TOKEN: optional("The bot's token, which starts with `xoxb-`."),
  SLACK_CHANNEL: optional('The default channel, best given by its id.'),
  SLACK_APP_TOKEN: optional('The app-level token for Socket Mode, which starts with `xapp-`.'),
  SLACK_SIGNING_SECRET: optional('For HTTP at `/slack/events`, in place of Socket Mode.'),
  SLACK_API_URL: optionalUrl('Another base URL for the Slack API.'),
  WEBHOOK_TOKEN: optional('The token for webhooks, valid for every cluster. Separate several with commas.'),
  GRAFANA_WEBHOOK_SECRET: optional("The secret of Grafana's HMAC signatures. Separate several with commas."),
  PAGERDUTY_WEBHOOK_SECRET: optional("The secret of PagerDuty's signatures. Separate several with commas."),
  REDIS_URL: optional('A shared Redis; else Greenlight starts a private one.'),
  REDIS_CA_CERT: optional('A PEM certificate authority to trust for Redis over TLS.'),
  REDIS_SENTINEL_PASSWORD: optional('The password of the Sentinels, if they have one.'),
  GREENLIGHT_DATA_DIR: text.default('.greenlight').describe('The folder for the private Redis.'),
  KUBECONFIG: optional('The kubeconfig; else the in-cluster account, else `~/.kube/config`.'),
  PROMETHEUS_URL: optionalUrl('The default for `prometheus.url`. Not used with `clusters`.'),
  LOKI_URL: optionalUrl('The default for `loki.url`. Not used with `clusters`.'),
  ALERTMANAGER_URL: optionalUrl('The default for `alertmanager.url`. Not used with `clusters`.'),
  GRAFANA_URL: optionalUrl("Grafana's base URL."),
  OPENAI_API_KEY: optional('The key for the model, if its server needs one.'),
  OPENAI_BASE_URL: optionalUrl('Any OpenAI-compatible server; else OpenAI.'),
  OPENAI_MODEL: optional('The name of the model.'),
  HOST: optional('The address to listen on; else all interfaces.'),
  PORT: z.coerce
    .number(PORT_RANGE)
    .int(PORT_RANGE)
    .min(0, PORT_RANGE)
    .max(65_535, PORT_RANGE)
    .default(8080)
    .describe('The one port for webhooks, Slack events, probes and metrics.'),
  LOG_LEVEL: oneOf(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'])
    .default('info')
    .describe('The least severe level that is logged.'),
});
export type Environment = z.infer<typeof environmentSchema>;
