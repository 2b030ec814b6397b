import type { Redis } from 'ioredis';
import { z } from 'zod';
import { cleanLabels } from '../alerts/clean.ts';
import { isNamespaceName, isObjectName, pathOf, subjectSchema } from '../alerts/subject.ts';
import type { Cluster } from '../evidence/cluster.ts';
import { gapSchema } from '../evidence/evidence.ts';
import { jsonOf } from '../platform/json.ts';
import { listWorkloads } from '../triage/workloads.ts';
import { cataloguedSubject } from './subject.ts';
import { gapOf } from './trouble.ts';

const STATES = ['down', 'degraded', 'healthy'] as const;
const CACHE_MS = 30_000;

const serviceSchema = z.object({
  /** "shop/checkout", or the scrape job of something outside Kubernetes. */
  name: z.string(),
  subject: subjectSchema,
  /** Whether the counts are of replicas, or of scrape targets that are `up`. */
  source: z.enum(['kubernetes', 'prometheus']),
  labels: z.record(z.string(), z.string()).optional(),
  ready: z.number(),
  desired: z.number(),
  state: z.enum(STATES),
});
export type ServiceHealth = z.infer<typeof serviceSchema>;
type Counted = Omit<ServiceHealth, 'state'>;

const healthSchema = z.object({ at: z.number(), services: z.array(serviceSchema), gaps: z.array(gapSchema) });
export type Health = z.infer<typeof healthSchema>;

async function workloadsOf(cluster: Cluster, namespaces?: string[]): Promise<Counted[]> {
  const lists = await Promise.all((namespaces ?? [undefined]).map((one) => listWorkloads(cluster, one)));
  return lists.flat().map(({ ready, desired, ...object }) => ({
    name: pathOf(object),
    subject: { cluster: cluster.name, ...object },
    source: 'kubernetes',
    ready,
    desired,
  }));
}

async function targetsOf(cluster: Cluster, namespaces?: string[]): Promise<Counted[]> {
  const { prometheus } = cluster;
  if (!prometheus) return [];
  const { namespaceLabel } = prometheus.settings;
  const by = `by (${namespaceLabel}, service, app, job) (up)`;
  const [all, up] = await Promise.all([prometheus.instant(`count ${by}`), prometheus.instant(`sum ${by}`)]);
  // A Prometheus that has just started knows of no targets, which does not make them healthy.
  if (all.length === 0) throw new Error('there is no `up` series');
  const ready = new Map(up.map(({ labels, points }) => [JSON.stringify(labels), points[0]?.[1] ?? 0]));

  return all.flatMap(({ labels, points }): Counted[] => {
    const entry = cataloguedSubject(cluster, labels);
    const namespace = entry?.namespace ?? labels[namespaceLabel];
    if (namespace !== undefined && (!isNamespaceName(namespace) || namespaces?.includes(namespace) === false))
      return [];
    const clean = cleanLabels(labels, 200);
    // The job of a PodMonitor is "namespace/name".
    const name = entry?.name ?? clean.service ?? clean.app ?? clean.job?.split('/').at(-1) ?? 'unnamed';
    const isObject = namespace !== undefined && isObjectName(name);
    return [
      {
        name: pathOf({ namespace, name }),
        subject: { cluster: cluster.name, namespace, name: isObject ? name : undefined },
        source: 'prometheus',
        labels: clean,
        ready: ready.get(JSON.stringify(labels)) ?? 0,
        desired: points[0]?.[1] ?? 0,
      },
    ];
  });
}

/** Ready replicas and `up`, the worst first. What is scaled to zero is left out, and a failed source is a gap. */
export async function readHealth(cluster: Cluster, namespaces?: string[]): Promise<Health> {
  const gaps: Health['gaps'] = [];
  const gap = (source: string) => (error: unknown) => {
    gaps.push(gapOf(source, error));
    return [];
  };
  const counted = await Promise.all([
    workloadsOf(cluster, namespaces).catch(gap('kubernetes')),
    targetsOf(cluster, namespaces).catch(gap('prometheus')),
  ]);
  const services = counted
    .flat()
    .filter(({ desired }) => desired > 0)
    .map((one): ServiceHealth => ({
      ...one,
      state: one.ready === 0 ? 'down' : one.ready < one.desired ? 'degraded' : 'healthy',
    }))
    .sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state) || a.name.localeCompare(b.name));
  return { at: Date.now(), services, gaps };
}

/** For people: at most 30 s old, with each service once, by the source that thinks worst of it. */
export async function serviceHealth(redis: Redis, cluster: Cluster): Promise<Health> {
  const key = `gl:watch:health:${cluster.name}`;
  const cached = await redis.get(key);
  if (cached !== null) return jsonOf(healthSchema).parse(cached);
  const health = await readHealth(cluster);
  const seen = new Set<string>();
  health.services = health.services.filter(({ name }) => !seen.has(name) && seen.add(name));
  await redis.set(key, JSON.stringify(health), 'PX', CACHE_MS);
  return health;
}
