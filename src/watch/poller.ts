import type { Cluster } from '../evidence/cluster.ts';
import { count } from '../platform/text.ts';
import { readHealth, type ServiceHealth } from './health.ts';
import { watchedNamespaces, type Watching } from './parts.ts';
import { raiseAndResolve } from './raise.ts';
import type { Trouble } from './trouble.ts';

const keyOf = ({ source, subject, name, labels }: ServiceHealth) =>
  `${source} ${subject.kind ?? labels?.job ?? ''} ${name}`;

function troubleOf(service: ServiceHealth): Trouble {
  const { name, subject, source, labels, desired } = service;
  const words =
    source === 'kubernetes'
      ? { name: 'ServiceDown', summary: `${name} has 0 of ${count(desired, 'replica')} ready.` }
      : { name: 'TargetDown', summary: `${name} has 0 of ${count(desired, 'scrape target')} up.` };
  const severity = source === 'kubernetes' ? 'critical' : 'warning';
  return { ...words, key: keyOf(service), severity, subject, labels, scope: '', sources: [source] };
}

/** Raises an alert for each service that has fallen from up to down, and resolves it when it is up again. */
export async function pollHealth(
  parts: Omit<Watching, 'jobs' | 'clusters'>,
  cluster: Cluster,
): Promise<void> {
  const { config, redis, log } = parts;
  const { services, gaps } = await readHealth(cluster, watchedNamespaces(config, cluster));
  for (const { source, reason } of gaps)
    log.warn({ component: 'health', cluster: cluster.name }, `could not read ${source}: ${reason}`);

  const key = `gl:watch:up:${cluster.name}`;
  const wasUp = new Set(await redis.smembers(key));
  const { consecutive } = config.watch.health;
  const troubles = services
    .filter(({ state }) => state === 'down')
    .map((service) => ({ ...troubleOf(service), consecutive, isOld: !wasUp.has(keyOf(service)) }));
  await raiseAndResolve(parts, { source: 'health', cluster: cluster.name }, { troubles, gaps });

  const up = [
    ...services.filter(({ state }) => state !== 'down').map(keyOf),
    ...[...wasUp].filter((one) => gaps.some(({ source }) => one.startsWith(`${source} `))),
  ];
  const replace = redis.multi().del(key);
  if (up.length > 0) replace.sadd(key, up).pexpire(key, config.incidents.retention);
  await replace.exec();
}
