import { z } from 'zod';
import { durationOf, groupBy, keyOf, type Labels } from './labels.ts';
import { compileLogql, type Entry, labelsOf } from './logql.ts';
import { type Call, Refusal, serve, type ServerOptions } from './server.ts';
import { answerWith, stepsBetween } from './vectors.ts';

export interface LokiOptions extends ServerOptions {
  /** Turns multi-tenancy on. Lines that are added directly belong to this tenant. */
  tenant?: string;
  /** Runs before each request, to add what has been written since the last. */
  collect?: () => void;
}

const MS = 1_000_000n;
const HOUR = 3_600_000;
const MAX_LIMIT = 5000;
const MAX_ENTRIES = 50_000;

const labels = z.record(z.string().regex(/^[a-zA-Z_]\w*$/), z.string());
const pushed = z.object({
  streams: z.array(
    z.object({
      stream: labels.refine((stream) => Object.keys(stream).length > 0),
      values: z.array(
        z.tuple([z.string().regex(/^\d+$/), z.string(), z.record(z.string(), z.string()).optional()]),
      ),
    }),
  ),
});

/** Up to ten digits are seconds and more are nanoseconds, so milliseconds land in 1970. */
function timeOf(text: string | null, otherwise: number): bigint {
  if (text === null) return BigInt(otherwise) * MS;
  if (/^\d+$/.test(text)) return BigInt(text) * (text.length <= 10 ? 1000n * MS : 1n);
  const at = /^[\d.]+$/.test(text) ? Number(text) * 1000 : Date.parse(text);
  if (Number.isNaN(at)) throw new Refusal(400, `could not parse time "${text}"`);
  return BigInt(Math.round(at)) * MS;
}

function entriesOf(body: string): Entry[] {
  try {
    return pushed
      .parse(JSON.parse(body))
      .streams.flatMap(({ stream, values }) =>
        values.map(([time, text, metadata = {}]) => ({ stream, metadata, text, time: BigInt(time) })),
      );
  } catch {
    throw new Refusal(400, 'loghttp.PushRequest: expected streams with labels, and values of two strings');
  }
}

function streamsOf(entries: Entry[], { parameters, headers }: Call) {
  const limit = Number(parameters.get('limit') ?? 100);
  if (!(limit > 0)) throw new Refusal(400, 'limit must be a positive value');
  if (limit > MAX_LIMIT)
    throw new Refusal(
      400,
      `max entries limit per query exceeded, limit > max_entries_limit (${limit} > ${MAX_LIMIT})`,
    );
  const sign = parameters.get('direction')?.toLowerCase() === 'forward' ? 1 : -1;
  const chosen = entries.sort((a, b) => sign * Number(a.time - b.time)).slice(0, limit);
  const isCategorised = headers['x-loki-response-encoding-flags'] === 'categorize-labels';
  const result = groupBy(chosen, (entry) => (isCategorised ? entry.stream : labelsOf(entry))).map(
    (group) => ({
      stream: group.labels,
      values: group.items.map(({ time, text, metadata }) => [
        String(time),
        text,
        ...(isCategorised ? [{ structuredMetadata: metadata }] : []),
      ]),
    }),
  );
  return { resultType: 'streams', result };
}

/** Loki's query, label and push API. */
export async function startLoki(options: LokiOptions = {}) {
  const tenants = new Map<string | undefined, Map<string, Entry>>();
  const stored = (tenant = options.tenant) => [...(tenants.get(tenant)?.values() ?? [])];

  /** As in Loki, the same line at the same time in the same stream is kept once. */
  function store(entry: Entry, tenant = options.tenant): void {
    const entries = tenants.get(tenant) ?? new Map<string, Entry>();
    tenants.set(tenant, entries.set(`${entry.time} ${keyOf(labelsOf(entry))} ${entry.text}`, entry));
    if (entries.size > MAX_ENTRIES) entries.delete(entries.keys().next().value ?? '');
  }

  function push(entries: Entry[], tenant?: string): undefined {
    const oldest = BigInt(Date.now() - 7 * 24 * HOUR) * MS;
    for (const entry of entries) if (entry.time >= oldest) store(entry, tenant);
    if (entries.some(({ time }) => time < oldest)) throw new Refusal(400, 'entry has timestamp too old');
  }

  function read(route: string, call: Call, entries: Entry[]) {
    const get = (name: string) => call.parameters.get(name);
    const now = Date.now() + 1;
    const [start, end] = [
      timeOf(get('start'), now - (route === 'query_range' ? 1 : 6) * HOUR),
      timeOf(get('end'), now),
    ];
    const within = entries.filter(({ time }) => time >= start && time < end);
    const distinct = (names: string[]) => (names.length > 0 ? [...new Set(names)].sort() : undefined);
    if (route === 'labels') return distinct(within.flatMap(({ stream }) => Object.keys(stream)));
    const label = /^label\/(\w+)\/values$/.exec(route)?.[1];
    if (label) return distinct(within.flatMap(({ stream }) => stream[label] ?? []));
    if (route !== 'query' && route !== 'query_range') throw new Refusal(404, '404 page not found');

    const query = compileLogql(get('query') ?? '');
    if (query.kind === 'logs') {
      if (route === 'query') throw new Refusal(400, 'log queries are not supported as an instant query type');
      return streamsOf(within.filter(query.accepts), call);
    }
    const times =
      route === 'query'
        ? { at: Number(timeOf(get('time'), now) / MS) }
        : stepsBetween(Number(start / MS), Number(end / MS), durationOf(get('step') ?? '15'));
    return answerWith((at) => query.evaluate(entries, at), times);
  }

  function answer(call: Call) {
    const tenant = options.tenant && call.headers['x-scope-orgid']?.toString();
    if (options.tenant && !tenant) throw new Refusal(401, 'no org id');
    const route = call.path.replace(/^\/loki\/api\/v1\//, '');
    if (route === 'push') {
      push(entriesOf(call.body), tenant);
      return undefined;
    }
    options.collect?.();
    return { status: 'success', data: read(route, call, stored(tenant)) };
  }

  return {
    ...(await serve(options, answer, ({ message }) => message)),
    entries: stored,
    add(stream: Labels, at: number, text: string, metadata: Labels = {}) {
      store({ stream, metadata, text, time: BigInt(Math.round(at)) * MS });
    },
  };
}
