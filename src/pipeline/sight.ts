import type { Config } from '../config/config.ts';
import { connectClusters, type Cluster } from '../evidence/cluster.ts';
import type { Incident } from '../incidents/incident.ts';
import type { Person } from '../remediation/access.ts';
import type { Scope } from '../remediation/scope.ts';
import type { Pipeline } from './parts.ts';

export type Sight = ReturnType<typeof sightOf>;

/** What one person may read. Each place is checked once, so make a new one for each thing that they do. */
export function sightOf(person: Person, { access }: Pick<Pipeline, 'access'>) {
  const decided = new Map<string, Promise<boolean>>();

  function sees({ cluster, namespace }: Scope): Promise<boolean> {
    const key = `${cluster}/${namespace ?? ''}`;
    const known =
      decided.get(key) ??
      access.check(person, 'responder', { cluster, namespace }).then(({ allowed }) => allowed);
    decided.set(key, known);
    return known;
  }

  async function only<T>(items: readonly T[], scopeOf: (item: T) => Scope): Promise<T[]> {
    const seen = await Promise.all(items.map((item) => sees(scopeOf(item))));
    return items.filter((_, index) => seen[index]);
  }

  return { sees, only };
}

/** The namespaces that Greenlight reads in a cluster; undefined when it may not list them. */
export async function namespacesIn({ settings, kubernetes }: Cluster): Promise<string[] | undefined> {
  if (settings.namespaces) return settings.namespaces;
  const listed = await kubernetes.list('Namespace').catch(() => undefined);
  return listed?.map(({ metadata }) => metadata.name);
}

const MOST_CONFINED = 50;
const confined = new WeakMap<Cluster, Map<string, Cluster>>();

/** The cluster with clients for these namespaces alone. They are kept, since new ones must log in again. */
function confine(cluster: Cluster, namespaces: string[], config: Config): Cluster {
  const known = confined.get(cluster) ?? new Map<string, Cluster>();
  confined.set(cluster, known);
  if (known.size > MOST_CONFINED) known.clear();
  const key = namespaces.join();
  const clusters = [{ ...cluster.settings, namespaces }];
  const narrowed = known.get(key) ?? connectClusters({ ...config, clusters }).get(cluster.name);
  if (!narrowed) throw new Error(`cluster ${cluster.name} could not be confined`);
  known.set(key, narrowed);
  return narrowed;
}

/**
 * The cluster as far as a person may read it, so that neither the rules nor the model read more on their behalf.
 *
 * @param own The namespace for which they were admitted when they asked.
 */
export async function clusterFor(
  person: Person,
  cluster: Cluster,
  own: string | undefined,
  pipeline: Pipeline,
): Promise<Cluster> {
  const sight = sightOf(person, pipeline);
  if (await sight.sees({ cluster: cluster.name })) return cluster;
  const candidates = (await namespacesIn(cluster)) ?? (own === undefined ? [] : [own]);
  const seen = await sight.only(candidates, (namespace) => ({ cluster: cluster.name, namespace }));
  const namespaces = candidates.filter((namespace) => namespace === own || seen.includes(namespace));
  return confine(cluster, namespaces, pipeline.config);
}

/** Where an incident's evidence is read. One that a person opened reaches no further than they do. */
export async function clusterOf(incident: Incident, pipeline: Pipeline): Promise<Cluster | undefined> {
  const { subject, requestedBy: userId } = incident;
  const cluster = pipeline.clusters.get(subject.cluster);
  return cluster && userId !== undefined
    ? clusterFor({ userId }, cluster, subject.namespace, pipeline)
    : cluster;
}
