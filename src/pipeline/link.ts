import { type ObjectRef, pathOf } from '../alerts/subject.ts';
import type { Cause } from '../diagnosis/report.ts';
import { latestTriage } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import type { Pipeline } from './parts.ts';

const MOST_LINKS = 10;

const nameOf = (object?: ObjectRef) => (object ? `${object.kind}/${pathOf(object)}` : '');

/** Points the open incidents whose cause is the same object at each other. */
export async function linkByCause(
  incident: Incident,
  cause: Cause | undefined,
  { redis, incidents, config }: Pipeline,
): Promise<void> {
  if (!cause?.object || cause.confidence === 'low' || incident.kind === 'request') return;
  const { object } = cause;
  const name = nameOf(object);
  const key = `gl:cause:${incident.subject.cluster}/${name}`;
  await redis
    .multi()
    .zadd(key, incident.id, incident.id)
    .zremrangebyrank(key, 0, -MOST_LINKS - 2)
    .pexpire(key, config.incidents.staleAfter)
    .exec();

  const listed = await incidents.getMany(await redis.zrange(key, '0', '-1'));
  const open = await Promise.all(
    listed
      .filter(({ state }) => state === 'open')
      .map(async ({ id }) => ({ id, entries: await incidents.entries(id) })),
  );
  // One may have been given another cause since it was listed.
  const sharing = open.filter(
    ({ entries }) => nameOf(latestTriage(entries)?.report.causes[0]?.object) === name,
  );
  if (sharing.length < 2) return;
  for (const { id, entries } of sharing) {
    const others = sharing.map((other) => other.id).filter((other) => other !== id);
    const at = entries.find((entry) => entry.key === `link:${name}`)?.at ?? Date.now();
    await incidents.put(id, { type: 'link', key: `link:${name}`, at, object, incidents: others });
  }
}
