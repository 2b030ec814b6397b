import { z } from 'zod';
import type { ClusterSettings } from '../../config/clusters.ts';
import { headersFor, type SecretReader } from '../../config/telemetry.ts';
import { HttpError, sendForJson, urlUnder } from '../../platform/http-client.ts';
import { allEqual, oneOf } from './matchers.ts';
import { confinePromql } from './promql.ts';
import { readableNamespaces, type ReadOptions } from './scope.ts';
import { type Series, seriesData, stepOf, type Window } from './series.ts';

export type Prometheus = NonNullable<ReturnType<typeof createPrometheus>>;

const MAX_SERIES = 2000;
const answer = z.object({ data: seriesData });
const failure = z.object({ error: z.string() });

/** Prometheus explains itself in JSON; a proxy in front of it may not. */
function explained(error: unknown): unknown {
  if (!(error instanceof HttpError)) return error;
  try {
    return new HttpError(error.status, failure.parse(JSON.parse(error.body)).error);
  } catch {
    return error;
  }
}

/** Reads a cluster's Prometheus, if it has one. No query reaches beyond the cluster's `namespaces`. */
export function createPrometheus(cluster: ClusterSettings, secret: SecretReader) {
  const settings = cluster.prometheus;
  if (settings.url === undefined) return undefined;
  const { url, timeout } = settings;

  function confine(query: string, options: ReadOptions): string {
    const namespaces = readableNamespaces(cluster, options);
    const matchers = allEqual(settings.match);
    if (namespaces) matchers.push(oneOf(settings.namespaceLabel, namespaces));
    return matchers.length > 0 ? confinePromql(query, matchers) : query;
  }

  async function ask(path: string, query: string, times: Record<string, string>, options: ReadOptions) {
    const limits = { timeout: String(timeout / 1000), limit: String(MAX_SERIES) };
    const { data } = await sendForJson(answer, urlUnder(url, path), {
      form: { query: confine(query, options), ...times, ...limits },
      headers: headersFor(settings, secret),
      timeout,
      signal: options.signal,
    }).catch((error: unknown) => {
      throw explained(error);
    });
    return data.slice(0, MAX_SERIES);
  }

  /** The present value of each series, as its only point. */
  function instant(query: string, options: ReadOptions = {}): Promise<Series[]> {
    return ask('/api/v1/query', query, {}, options);
  }

  function range(query: string, options: Window & ReadOptions): Promise<Series[]> {
    const step = stepOf(options);
    const end = Math.floor(options.to / 1000);
    // Counted back from the end, so that the last sample is the present.
    const start = end - Math.floor((options.to - options.from) / 1000 / step) * step;
    return ask('/api/v1/query_range', query, { start: `${start}`, end: `${end}`, step: `${step}` }, options);
  }

  return { settings, instant, range };
}
