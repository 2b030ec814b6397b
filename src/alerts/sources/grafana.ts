import { alertmanager } from './alertmanager.ts';
import { isObject } from './fields.ts';
import type { Source } from './source.ts';

const MAX_CLOCK_SKEW_MS = 5 * 60_000;

/** Grafana sends Alertmanager's shape, and can sign it. */
export const grafana: Source = {
  name: 'grafana',
  recognises: (body) => isObject(body) && 'alerts' in body && ('orgId' in body || body.version === '1'),
  parse: alertmanager.parse,
  signing: {
    secretVariable: 'GRAFANA_WEBHOOK_SECRET',
    signatureOf(headers, { webhooks }, now) {
      const digest = headers[webhooks.grafanaSignatureHeader];
      const seconds = headers[webhooks.grafanaTimestampHeader];
      if (typeof digest !== 'string') return undefined;
      if (typeof seconds !== 'string') return { digests: [digest], prefix: '' };
      const isFresh = Math.abs(now - Number(seconds) * 1000) <= MAX_CLOCK_SKEW_MS;
      return isFresh ? { digests: [digest], prefix: `${seconds}:` } : undefined;
    },
  },
};
