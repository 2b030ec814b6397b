import { z } from 'zod';
import { text } from './values.ts';

const header = (name: string) =>
  text
    .regex(/^[\w-]+$/, 'expected the name of an HTTP header')
    .toLowerCase()
    .prefault(name);

export const webhookSettings = {
  webhooks: z
    .strictObject({
      grafanaSignatureHeader: header('X-Grafana-Alerting-Signature').describe(
        "The header with Grafana's HMAC signature.",
      ),
      grafanaTimestampHeader: header('X-Grafana-Alerting-Timestamp').describe(
        'The header with the time that Grafana signs along with the body.',
      ),
    })
    .prefault({}),
};
