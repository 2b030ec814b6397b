import { parseConfig } from '../../src/config/config.ts';
import { createIncidents } from '../../src/incidents/store.ts';
import { startRedis } from '../support/redis.ts';

export function alertOn(name, overrides = {}) {
  return {
    source: 'alertmanager',
    fingerprint: name,
    status: 'firing',
    name: 'ReplicasMissing',
    severity: 'warning',
    subject: { cluster: 'default', namespace: 'shop', name },
    summary: '',
    labels: {},
    annotations: {},
    startsAt: 1000,
    ...overrides,
  };
}

export const ended = (alert) => ({ ...alert, status: 'resolved' });

export async function startIncidents(settings = {}) {
  const { redis, jobs } = await startRedis();
  const incidents = createIncidents(redis, jobs, parseConfig(settings, { SLACK_CHANNEL: 'C1' }));
  async function all() {
    const found = [];
    for await (const incident of incidents.list()) found.push(incident);
    return found.sort((a, b) => a.id - b.id);
  }
  const events = async (id) => (await incidents.entries(id)).map(({ event }) => event);
  return { redis, incidents, all, events };
}
