import { hash } from 'node:crypto';
import { z } from 'zod';
import type { Alert } from '../alerts/alert.ts';
import { jsonOf } from '../platform/json.ts';
import type { Watching } from './parts.ts';
import { couldMiss, type Look, type Trouble, troubleSchema } from './trouble.ts';

const trackedSchema = z.object({
  trouble: troubleSchema,
  trips: z.number(),
  /** When it became an alert, and when the pipeline last had that alert. */
  raisedAt: z.number().optional(),
  sentAt: z.number().optional(),
  goneSince: z.number().optional(),
});
type Tracked = z.infer<typeof trackedSchema>;

const stored = jsonOf(trackedSchema);
/** As Alertmanager repeats an alert, so that its incident does not go stale. */
const REPEAT_MS = 4 * 3_600_000;

function alertOf(source: string, { trouble, raisedAt }: Tracked, endsAt?: number): Alert {
  const { key, name, severity, subject, summary, labels = {}, url } = trouble;
  return {
    source,
    fingerprint: hash('sha256', key).slice(0, 16),
    status: endsAt === undefined ? 'firing' : 'resolved',
    name,
    severity,
    subject,
    summary,
    labels,
    annotations: {},
    startsAt: raisedAt,
    endsAt,
    url,
  };
}

function found(before: Tracked | undefined, trouble: Trouble, now: number): Tracked | undefined {
  if (!before && trouble.isOld) return undefined;
  const needed = trouble.consecutive ?? 1;
  const trips = Math.min((before?.trips ?? 0) + 1, needed);
  const raisedAt = before?.raisedAt ?? (trips === needed ? now : undefined);
  return { trouble, trips, raisedAt, sentAt: before?.sentAt };
}

/**
 * Turns a look into alerts: raises what has been found often enough, and resolves what has been gone for
 * `resolveAfter`. All it remembers is in Redis, so any replica can take the next look. Only one may at a time.
 */
export async function raiseAndResolve(
  { redis, incidents, config }: Pick<Watching, 'redis' | 'incidents' | 'config'>,
  { source, cluster, resolveAfter = 0 }: { source: string; cluster: string; resolveAfter?: number },
  look: Look,
  now = Date.now(),
): Promise<void> {
  const key = `gl:watch:troubles:${cluster}:${source}`;
  const known = await redis.hgetall(key);
  const tracked = new Map(Object.entries(known).map(([name, json]) => [name, stored.parse(json)]));
  const present = new Map(look.troubles.toReversed().map((trouble) => [trouble.key, trouble]));
  const repeatAfter = Math.min(REPEAT_MS, config.incidents.staleAfter / 3);
  const firing: Tracked[] = [];
  const ended: Tracked[] = [];

  for (const name of new Set([...present.keys(), ...tracked.keys()])) {
    const [before, trouble] = [tracked.get(name), present.get(name)];
    const next = trouble && found(before, trouble, now);
    if (next) {
      tracked.set(name, next);
      const isDue = next.sentAt === undefined || (!trouble.isEvent && now - next.sentAt >= repeatAfter);
      if (next.raisedAt !== undefined && isDue) firing.push(next);
    } else if (before && !couldMiss(look, before.trouble)) {
      before.goneSince ??= now;
      if (before.raisedAt === undefined || now - before.goneSince >= resolveAfter) ended.push(before);
    }
  }

  async function save(some: Iterable<Tracked>): Promise<void> {
    const pairs = [...some].map((one) => [one.trouble.key, JSON.stringify(one)] as const);
    const changed = pairs.filter(([name, json]) => known[name] !== json);
    if (changed.length > 0)
      await redis.multi().hset(key, new Map(changed)).pexpire(key, config.incidents.retention).exec();
  }

  // Recorded before it is raised, and forgotten after it is resolved: a crash between repeats a step, which is harmless.
  await save(tracked.values());
  const resolved = ended.filter(({ raisedAt }) => raisedAt !== undefined);
  const alerts = [
    ...firing.map((one) => alertOf(source, one)),
    ...resolved.map((one) => alertOf(source, one, now)),
  ];
  if (alerts.length > 0) await incidents.ingest(alerts);
  await save(firing.map((one) => ({ ...one, sentAt: now })));
  if (ended.length > 0) await redis.hdel(key, ...ended.map(({ trouble }) => trouble.key));
}
