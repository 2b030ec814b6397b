import type { Redis } from 'ioredis';
import { type Alert, alertSchema } from '../alerts/alert.ts';
import { jsonOf } from '../platform/json.ts';
import { type Entry, entrySchema } from './entry.ts';
import { type Incident, incidentKey, incidentSchema, isIncidentId } from './incident.ts';

const PAGE = 200;
const storedAlert = jsonOf(alertSchema);
const storedEntry = jsonOf(entrySchema);

/** Reads incidents. The cost of each call is bounded, however many alerts an incident holds. */
export function createIncidentReader(redis: Redis) {
  async function get(id: string): Promise<Incident | undefined> {
    if (!isIncidentId(id)) return undefined;
    const fields = await redis.hgetall(incidentKey(id));
    return fields.state === undefined ? undefined : incidentSchema.parse(fields);
  }

  async function getMany(ids: readonly string[]): Promise<Incident[]> {
    return (await Promise.all(ids.map(get))).filter((incident) => incident !== undefined);
  }

  /** The incidents folded into a storm, those with the most firing alerts first, and how many there are. */
  async function groups(id: string, limit: number, offset = 0): Promise<{ total: number; top: Incident[] }> {
    const key = incidentKey(id, 'groups');
    const [total, ids] = await Promise.all([
      redis.zcard(key),
      redis.zrevrange(key, offset, offset + limit - 1),
    ]);
    return { total, top: await getMany(ids) };
  }

  /** Some of an incident's alerts: the most severe, then firing ones. For a storm, one from each group. */
  async function alerts(id: string, limit = 50): Promise<Alert[]> {
    const [lead, firing] = await Promise.all([
      redis.hget(incidentKey(id), 'lead'),
      redis.zrange(incidentKey(id, 'firing'), 0, limit - 1),
    ]);
    if (lead === null) {
      const members = await redis.zrevrange(incidentKey(id, 'groups'), 0, limit - 1);
      return (await Promise.all(members.map((member) => alerts(member, 1)))).flat();
    }
    const keys = new Set([lead, ...firing]);
    if (keys.size < limit) {
      const [, pairs] = await redis.hscan(incidentKey(id, 'alerts'), 0, 'COUNT', limit);
      for (const key of pairs.filter((_, index) => index % 2 === 0).sort()) keys.add(key);
    }
    const stored = await redis.hmget(incidentKey(id, 'alerts'), ...[...keys].slice(0, limit));
    return stored.filter((json) => json !== null).map((json) => storedAlert.parse(json));
  }

  /** The incident's record, oldest first. */
  async function entries(id: string): Promise<Entry[]> {
    const stored = await redis.hvals(incidentKey(id, 'entries'));
    return stored
      .map((json) => storedEntry.parse(json))
      .sort((a, b) => a.at - b.at || a.key.localeCompare(b.key, 'en', { numeric: true }));
  }

  /** Incidents, newest first; with `open`, only the open ones, by their last alert. Stop when you have enough. */
  async function* list({ open = false } = {}): AsyncGenerator<Incident> {
    // Incidents that open meanwhile push others onto the next page.
    const seen = new Set<string>();
    for (let from = 0; ; from += PAGE) {
      const ids = await redis.zrevrange(open ? 'gl:incidents:open' : 'gl:incidents', from, from + PAGE - 1);
      yield* await getMany(ids.filter((id) => !seen.has(id)));
      if (ids.length < PAGE) return;
      for (const id of ids) seen.add(id);
    }
  }

  return { get, getMany, groups, alerts, entries, list };
}

export type IncidentReader = ReturnType<typeof createIncidentReader>;
