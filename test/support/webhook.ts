import { expect } from 'vitest';

export const WEBHOOK_TOKEN = 'test-webhook-token';

const starts = new Map();

/** The same throughout a test, as a sender's repeats have it, and recent in each however long the run. */
function startOfAlerts() {
  const { testPath, currentTestName } = expect.getState();
  const test = `${testPath} ${currentTestName}`;
  if (!starts.has(test)) starts.set(test, new Date(Date.now() - 30_000).toISOString());
  return starts.get(test);
}

/** One alert as Alertmanager sends it, about the Deployment at `path`. */
export function firing(path = 'shop/checkout', { labels = {}, ...rest } = {}) {
  const [namespace, deployment] = path.split('/');
  return {
    status: 'firing',
    labels: { alertname: 'ReplicasMissing', severity: 'warning', namespace, deployment, ...labels },
    annotations: { summary: 'Fewer replicas are ready than desired.' },
    startsAt: startOfAlerts(),
    ...rest,
  };
}

export const resolved = (alert) => ({ ...alert, status: 'resolved', endsAt: new Date().toISOString() });

export function postAlerts(url, alerts, { token = WEBHOOK_TOKEN, route = 'alertmanager' } = {}) {
  return fetch(`${url}/webhooks/${route}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ version: '4', status: 'firing', alerts }),
  });
}
