import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deployment, service } from '../../src/sandbox/kubernetes/builders.ts';
import { recentScans } from '../../src/watch/scan-log.ts';
import { startCluster } from '../support/cluster.ts';
import { CLI, startProgram } from '../support/process.ts';
import { startRedis, tempFolder } from '../support/redis.ts';
import { startTelemetry } from '../support/telemetry.ts';

test('discover prints a config with which scan finds trouble, records it, and fails when it is blind', async () => {
  const [cluster, { url, redis }] = await Promise.all([startCluster(), startRedis()]);
  cluster.ago(86_400_000, () =>
    cluster.apply(deployment('shop/web'), deployment('shop/parked', { replicas: 0 }), service('shop/parked')),
  );
  const telemetry = await startTelemetry(cluster);
  cluster.apply(
    deployment('shop/api', { image: 'api:oom' }),
    deployment('shop/cart', { image: 'cart:missing' }),
  );
  const cwd = tempFolder();
  const env = { KUBECONFIG: cluster.kubeconfig, REDIS_URL: url, ...telemetry.env };
  async function greenlight(...args) {
    const program = startProgram(process.execPath, [CLI, ...args], { cwd, env });
    return { code: await program.exited, output: program.output() };
  }

  const discovered = await greenlight('discover');
  expect(discovered).toMatchObject({ code: 0, output: expect.stringContaining('name: web') });
  writeFileSync(join(cwd, 'greenlight.yaml'), discovered.output);
  const { code, output } = await greenlight('scan', 'shop');
  expect(code, output).toBe(0);
  expect(output).toMatch(/shop\/api +container\.oom/);
  expect(output).toMatch(/shop\/cart +image\.not-found/);
  expect(output).not.toMatch(/shop\/(web|parked)/);

  cluster.forbid({ resource: 'namespaces' });
  expect(await greenlight('scan', '--json')).toMatchObject({
    code: 1,
    output: expect.stringContaining(
      'greenlight: the scan is incomplete: missing permission: list namespaces',
    ),
  });
  expect(await recentScans(redis)).toMatchObject([{ namespaces: 0 }, { by: 'cli', namespace: 'shop' }]);
});
