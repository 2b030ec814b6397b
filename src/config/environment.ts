import { z } from 'zod';
import { httpUrl, oneOf, text } from './values.ts';

export const environmentSchema = z.object({
  SLACK_BOT_TOKEN: text.optional(),
  SLACK_CHANNEL: text.optional(),
  SLACK_APP_TOKEN: text.optional(),
  SLACK_SIGNING_SECRET: text.optional(),
  SLACK_API_URL: httpUrl.optional(),
  WEBHOOK_TOKEN: text.optional(),
  GRAFANA_WEBHOOK_SECRET: text.optional(),
  PAGERDUTY_WEBHOOK_SECRET: text.optional(),
  REDIS_URL: text.optional(),
  REDIS_CA_CERT: text.optional().describe('A PEM certificate authority to trust for Redis over TLS.'),
  REDIS_SENTINEL_PASSWORD: text.optional(),
  GREENLIGHT_DATA_DIR: text.default('.greenlight'),
  KUBECONFIG: text.optional(),
  PROMETHEUS_URL: httpUrl.optional(),
  LOKI_URL: httpUrl.optional(),
  ALERTMANAGER_URL: httpUrl.optional(),
  GRAFANA_URL: httpUrl.optional(),
  OPENAI_API_KEY: text.optional(),
  OPENAI_BASE_URL: httpUrl.optional(),
  OPENAI_MODEL: text.optional(),
  HOST: text.optional(),
  PORT: z.coerce.number().int().min(0).max(65_535).default(8080),
  LOG_LEVEL: oneOf(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']).default('info'),
});
export type Environment = z.infer<typeof environmentSchema>;
