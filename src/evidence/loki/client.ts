import { z } from 'zod';
import type { ClusterSettings } from '../../config/clusters.ts';
import { headersFor, type SecretReader } from '../../config/telemetry.ts';
import { UserError } from '../../platform/errors.ts';
import { sendForJson, urlUnder } from '../../platform/http-client.ts';
import { allEqual, oneOf } from '../prometheus/matchers.ts';
import { readableNamespaces, type ReadOptions } from '../prometheus/scope.ts';
import { type Series, seriesData, stepOf, type Window } from '../prometheus/series.ts';
import { confineLogql } from './logql.ts';
import { type Scheme, schemeOf } from './scheme.ts';

export type Loki = NonNullable<ReturnType<typeof createLoki>>;

/** One line as Loki holds it: not yet redacted. */
export interface LogLine {
  at: number;
  text: string;
  /** Stream labels and structured metadata. */
  labels: Record<string, string>;
  pod?: string;
  container?: string;
}

const MAX_LINES = 5000;
const SCHEME_LIFETIME_MS = 600_000;

const labels = z.record(z.string(), z.string());
const extras = z.object({ structuredMetadata: labels.optional() });
const entry = z.tuple([z.string().regex(/^\d+$/), z.string(), extras.optional()]);
const streams = z.object({
  resultType: z.literal('streams'),
  result: z.array(z.object({ stream: labels, values: z.array(entry) })),
});
const answer = z.object({ data: z.union([streams, seriesData]) });
const names = z.object({ data: z.array(z.string()).nullish() });

/** Loki would take milliseconds for nanoseconds, and search 1970. */
const nanoseconds = (ms: number) => `${Math.floor(ms)}000000`;

/** Entries are ordered only within their stream. */
function merge({ result }: z.infer<typeof streams>, scheme: Scheme): LogLine[] {
  return result
    .flatMap(({ stream, values }) =>
      values.map(([time, text, more]) => ({
        time: BigInt(time),
        text,
        labels: { ...more?.structuredMetadata, ...stream },
      })),
    )
    .sort((a, b) => Number(a.time - b.time))
    .map(({ time, ...line }) => ({
      ...line,
      at: Number(time / 1_000_000n),
      pod: line.labels[scheme.pod],
      container: scheme.container && line.labels[scheme.container],
    }));
}

/** Reads a cluster's Loki, if it has one. No query reaches beyond the cluster's `namespaces`. */
export function createLoki(cluster: ClusterSettings, secret: SecretReader) {
  const settings = cluster.loki;
  if (settings.url === undefined) return undefined;
  const { url, timeout } = settings;
  let known: { scheme: Scheme; until: number } | undefined;

  function get<S extends z.ZodType>(
    schema: S,
    path: string,
    query: Record<string, string>,
    signal?: AbortSignal,
  ) {
    const headers = headersFor(settings, secret);
    return sendForJson(schema, urlUnder(url, `/loki/api/v1/${path}`), { query, headers, timeout, signal });
  }

  async function scheme(signal?: AbortSignal): Promise<Scheme> {
    if (known && known.until > Date.now()) return known.scheme;
    const found = schemeOf((await get(names, 'labels', {}, signal)).data ?? [], settings.labels);
    // A Loki with nothing in it yet is asked again.
    if (found.labels.length > 0) known = { scheme: found, until: Date.now() + SCHEME_LIFETIME_MS };
    return found;
  }

  async function confine(logql: string, options: ReadOptions): Promise<string> {
    const namespaces = readableNamespaces(cluster, options);
    const matchers = allEqual(settings.match);
    if (namespaces) {
      const { namespace } = await scheme(options.signal);
      if (!namespace)
        throw new UserError('query-refused', 'no label holds the namespace; set loki.labels.namespace');
      matchers.push(oneOf(namespace, namespaces));
    }
    return matchers.length > 0 ? confineLogql(logql, matchers) : logql;
  }

  /** A log query gives the newest `limit` lines, oldest first; a metric query gives series. */
  async function query(
    logql: string,
    options: Window & ReadOptions & { limit?: number },
  ): Promise<{ lines: LogLine[]; series: Series[] }> {
    const parameters = {
      query: await confine(logql, options),
      start: nanoseconds(options.from),
      end: nanoseconds(options.to),
      step: String(stepOf(options)),
      limit: String(Math.min(options.limit ?? 1000, MAX_LINES)),
      direction: 'backward',
    };
    const { data } = await get(answer, 'query_range', parameters, options.signal);
    if (Array.isArray(data)) return { lines: [], series: data };
    return { lines: merge(data, await scheme(options.signal)), series: [] };
  }

  /** The present value of each series of a metric query. */
  async function instant(logql: string, options: ReadOptions = {}): Promise<Series[]> {
    const parameters = { query: await confine(logql, options) };
    return (await get(z.object({ data: seriesData }), 'query', parameters, options.signal)).data;
  }

  return { settings, scheme, query, instant };
}
