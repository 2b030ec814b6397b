import type { CatalogueEntry, Signal } from '../../config/telemetry.ts';
import type { Prometheus } from './client.ts';
import { type Inquiry, serviceLabelsOf } from './inquiry.ts';
import { allEqual, equals, type Matcher, oneOf } from './matchers.ts';
import type { Probe } from './readings.ts';
import { fillIn, type Recipe, REQUEST_RECIPES, RESOURCE_RECIPES, SIGNALS } from './signals.ts';

/** Some series to look at: those of a namespace, or with `name` those of one service. */
export interface Scope {
  namespace?: string;
  name?: string;
  matchers: Matcher[];
  metrics?: string[];
  queries: Partial<Record<Signal, string>>;
}

const MAX_CATALOGUE_ENTRIES = 10;

/** Whether the catalogue's entry is the very thing that the inquiry is about. */
function isSubject(entry: CatalogueEntry, inquiry: Inquiry): boolean {
  const { subject, alerts } = inquiry;
  if (subject.namespace !== undefined)
    return entry.namespace === subject.namespace && entry.name === subject.name;
  const labels = Object.entries(entry.labels);
  return (
    alerts.some((alert) => labels.every(([label, value]) => alert.labels[label] === value)) ||
    (entry.namespace === undefined && serviceLabelsOf(inquiry).some(([, value]) => value === entry.name))
  );
}

/** Where to look, the most specific first: catalogue entries, then the namespace or the alert's service. */
export function scopesOf({ settings }: Prometheus, inquiry: Inquiry): Scope[] {
  const { services, namespaceLabel, queries } = settings;
  const { namespace } = inquiry.subject;
  const own = services.filter((entry) => isSubject(entry, inquiry));
  // The query for the whole namespace already covers the neighbours that carry its label.
  const neighbours = services.filter(
    (entry) =>
      namespace !== undefined &&
      entry.namespace === namespace &&
      !own.includes(entry) &&
      !entry.labels[namespaceLabel],
  );
  const scopes: Scope[] = [...own, ...neighbours].slice(0, MAX_CATALOGUE_ENTRIES).map((entry) => ({
    ...entry,
    matchers: allEqual(entry.labels),
    queries: { errors: queries.errors, latency: queries.latency, traffic: queries.traffic, ...entry.queries },
  }));
  if (namespace !== undefined)
    return [...scopes, { namespace, matchers: [equals(namespaceLabel, namespace)], queries }];
  const [service] = serviceLabelsOf(inquiry);
  return own.length > 0 || !service
    ? scopes
    : [{ name: service[1], matchers: [equals(...service)], queries }];
}

/** A query that lists which metrics of `recipes` exist. It looks back, as a service that is down has none now. */
export function inventoryQuery(
  recipes: readonly Pick<Recipe, 'metric'>[],
  matchers: readonly Matcher[],
  by: readonly string[] = [],
) {
  const names = oneOf('__name__', [...new Set(recipes.map((recipe) => recipe.metric))]);
  return `count by (${['__name__', ...by].join(', ')}) (last_over_time({${[names, ...matchers].join(',')}}[1h]))`;
}

const isSignal = (word: string): word is Signal => word in SIGNALS;

/** The queries for a scope: the configured one for a signal, else the built-in ones whose metric exists. */
export async function probesOf(prometheus: Prometheus, scope: Scope, signal: AbortSignal): Promise<Probe[]> {
  const { namespace, name, matchers, queries } = scope;
  const recipes = name === undefined ? [...REQUEST_RECIPES, ...RESOURCE_RECIPES] : REQUEST_RECIPES;
  const metrics =
    scope.metrics ??
    (await prometheus.instant(inventoryQuery(recipes, matchers), { signal })).map(
      ({ labels }) => labels.__name__,
    );
  return Object.keys(SIGNALS)
    .filter(isSignal)
    .flatMap((kind) => {
      const builtIn = recipes.filter((recipe) => recipe.signal === kind && metrics.includes(recipe.metric));
      const configured = queries[kind];
      return (configured ? [configured] : builtIn.map((recipe) => recipe.query)).map((query) => ({
        signal: kind,
        namespace,
        name,
        query: fillIn(query, matchers),
      }));
    });
}
