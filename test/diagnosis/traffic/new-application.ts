import { deployment, given, MINUTE, object, service, statefulSet, timeAgo, verdicts } from './support.ts';

export const PEERS = ['orders', 'stock', 'users'];
export const WITH_SECRET = { envFrom: [{ secretRef: { name: 'login-mysql' } }] };

export const mysql = (name: string, parts = {}) =>
  statefulSet(`shop/${name}`, { container: { ports: [{ containerPort: 3306 }] }, ...parts });

/**
 * An application installed five minutes ago, so that no rollout shows what changed. Three healthy services
 * take their database's settings from a Secret; `api` is made of `parts`.
 */
export async function installed(parts = { container: WITH_SECRET }, more = []) {
  const cluster = await given();
  cluster.ago(5 * MINUTE, () =>
    cluster.apply(
      object('v1', 'Secret', 'shop/login-mysql'),
      mysql('main-db', { replicas: 3 }),
      service('shop/main-db', { port: 3306, spec: { clusterIP: '10.96.0.33' } }),
      ...PEERS.map((name) => deployment(`shop/${name}`, { container: WITH_SECRET })),
      deployment('shop/api', parts),
      ...more,
    ),
  );

  /** With `isRunning` it is caught between two crashes, and the log of the last one is gone. */
  function crash(log: string[], { name = 'api', isRunning = false, restartCount = 4 } = {}) {
    const terminated = { exitCode: 1, startedAt: timeAgo(MINUTE), finishedAt: timeAgo(MINUTE / 2) };
    const state = isRunning
      ? { running: { startedAt: timeAgo(5000) } }
      : { waiting: { reason: 'CrashLoopBackOff' } };
    cluster.setContainer('shop/api', { name, ready: false, restartCount, state, lastState: { terminated } });
    cluster.log('shop/api', log, { container: name, previous: isRunning ? [] : log });
  }

  return { ...cluster, crash, first: async () => verdicts(await cluster.diagnose())[0] };
}
