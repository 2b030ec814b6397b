import { z } from 'zod';
import { HttpError, send, sendForJson, urlUnder } from '../../platform/http-client.ts';
import { findingOf, headlineOf, verdictOf } from '../bulletin.ts';
import { escapeHtml } from '../render.ts';
import { type DestinationFactory, SEND_TIMEOUT_MS, type Situation } from './destination.ts';

interface Mark {
  key: string;
  version: string;
  annotation: { time: number; timeEnd: number; tags: string[]; text: string };
}

const createdSchema = z.object({ id: z.number() });

function tagsOf(type: string, cluster: string, { namespace, name }: { namespace?: string; name?: string }) {
  const pairs = Object.entries({ cluster, namespace, name }).filter(([, value]) => value);
  return ['greenlight', type, ...pairs.map((pair) => pair.join(':'))];
}

/** Grafana shows an annotation's text as HTML. */
function textOf(lines: string[], thread: string | undefined): string {
  const link = thread ? [`<a href="${escapeHtml(thread)}">Thread</a>`] : [];
  return [...lines.map(escapeHtml), ...link].join('<br>');
}

/** A point while the incident is open, and a region once it has closed. */
function incidentMarks({ incident, report }: Situation): Mark[] {
  if (!report || incident.kind === 'request') return [];
  const { subject, openedAt, closedAt = openedAt } = incident;
  const timeEnd = incident.state === 'open' ? openedAt : closedAt;
  const text = textOf([headlineOf(incident), verdictOf(report)], incident.permalink);
  const annotation = { time: openedAt, timeEnd, tags: tagsOf('incident', subject.cluster, subject), text };
  return [{ key: 'incident', version: `${findingOf(report)} ${timeEnd}`, annotation }];
}

function changeMarks({ incident, proposals }: Situation): Mark[] {
  return proposals.flatMap(({ id, cluster, steps, createdAt, startedAt: time = createdAt }) =>
    steps.flatMap(({ state, title, target }, index) => {
      if (state !== 'done') return [];
      const text = textOf([title], incident.permalink);
      const annotation = { time, timeEnd: time, tags: tagsOf('change', cluster, target), text };
      return [{ key: `${id}/${index}`, version: state, annotation }];
    }),
  );
}

/** An annotation for the incident, and one for each change that an approval made. */
export const grafana: DestinationFactory = ({ notify: { grafana: settings }, env, secret }) => {
  const base = settings?.url ?? env.GRAFANA_URL;
  if (!settings || base === undefined) return undefined;
  const url = urlUnder(base, '/api/annotations');
  const options = {
    headers: { authorization: `Bearer ${secret(settings.tokenEnv) ?? ''}` },
    timeout: SEND_TIMEOUT_MS,
  };

  async function save(annotation: Mark['annotation'], id: string | undefined): Promise<string> {
    if (id === undefined) {
      const json = { ...annotation, dashboardUID: settings?.dashboardUid };
      return String((await sendForJson(createdSchema, url, { ...options, json })).id);
    }
    await send(urlUnder(url, `/${id}`), { ...options, method: 'PATCH', json: annotation }).catch(
      (error: unknown) => {
        // Someone deleted it, and so does not want it back.
        if (!(error instanceof HttpError && error.status === 404)) throw error;
      },
    );
    return id;
  }

  return {
    name: 'grafana',
    check: () => sendForJson(z.array(z.unknown()), url, { ...options, query: { limit: '1' } }),
    deliveries: (situation) =>
      [...incidentMarks(situation), ...changeMarks(situation)].map(({ key, version, annotation }) => ({
        key,
        version,
        send: (id) => save(annotation, id),
      })),
  };
};
