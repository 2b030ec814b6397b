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

const confined = new WeakMap<Cluster, Map<string, Cluster>>();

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

  const known = confined.get(cluster) ?? new Map<string, Cluster>();
  const key = namespaces.join();
  if (!known.has(key)) {
    const clusters = [{ ...cluster.settings, namespaces }];
    for (const narrowed of connectClusters({ ...pipeline.config, clusters }).values())
      known.set(key, narrowed);
    confined.set(cluster, known);
  }
  const narrowed = known.get(key);
  if (!narrowed) throw new Error(`cluster ${cluster.name} could not be confined`);
  return narrowed;
}

/** Where an incident's evidence is read. One that a person opened reaches no further than they do. */
export async function clusterOf(incident: Incident, pipeline: Pipeline): Promise<Cluster | undefined> {
  const { subject, requestedBy: userId } = incident;
  const cluster = pipeline.clusters.get(subject.cluster);
  return cluster && userId !== undefined
    ? clusterFor({ userId }, cluster, subject.namespace, pipeline)
    : cluster;
}
