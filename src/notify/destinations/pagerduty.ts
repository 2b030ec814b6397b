import { pagerDutyIncidentOf } from '../../alerts/sources/pagerduty.ts';
import { send, urlUnder } from '../../platform/http-client.ts';
import { clip } from '../../platform/text.ts';
import { bulletinOf, findingOf } from '../bulletin.ts';
import { plainText } from '../render.ts';
import { type DestinationFactory, SEND_TIMEOUT_MS } from './destination.ts';

/** A note is read on a phone; the thread has the rest. */
const NOTE_LENGTH = 2000;

/** A note on each PagerDuty incident that raised an alert, and another when the leading cause changes. */
export const pagerduty: DestinationFactory = ({ notify: { pagerduty: settings }, secret }) => {
  if (!settings) return undefined;
  const request = (path: string, json?: unknown) =>
    send(urlUnder(settings.url, path), {
      json,
      timeout: SEND_TIMEOUT_MS,
      headers: {
        authorization: `Token token=${secret(settings.tokenEnv) ?? ''}`,
        accept: 'application/vnd.pagerduty+json;version=2',
        from: settings.from,
      },
    });
  return {
    name: 'pagerduty',
    check: () => request('/abilities'),
    deliveries({ incident, alerts, report }) {
      if (!report) return [];
      const content = clip(`Greenlight: ${plainText(bulletinOf(incident, report))}`, NOTE_LENGTH);
      return [...new Set(alerts.flatMap((alert) => pagerDutyIncidentOf(alert) ?? []))].map((id) => ({
        key: id,
        version: findingOf(report),
        async send() {
          await request(`/incidents/${encodeURIComponent(id)}/notes`, { note: { content } });
          return undefined;
        },
      }));
    },
  };
};
