import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { object } from '../../diagnosis/support.ts';
import { startControlPlane } from '../../support/control-plane.ts';
import { tempFolder } from '../../support/redis.ts';

const volume = object('v1', 'PersistentVolume', 'disk', {
  spec: { capacity: { storage: '2Gi' }, accessModes: ['ReadWriteOnce'], hostPath: { path: '/data' } },
});

test.each([
  ['base', { greenlight: 1 }],
  ['two-replicas', { greenlight: 2, 'greenlight-redis': 1 }],
])(
  "the manual's kustomization on %s gives pods that are admitted and behind their Services",
  async (base, backends) => {
    const [cluster, deploy] = [await startControlPlane(), tempFolder()];
    const mine = join(deploy, 'mine');
    cpSync('deploy', deploy, { recursive: true });
    mkdirSync(mine, { recursive: true });
    const [, example] = /```yaml\n([^`]*)```/.exec(readFileSync('docs/deploy.md', 'utf8'));
    writeFileSync(join(mine, 'kustomization.yaml'), example.replace('../base', `../${base}`));
    writeFileSync(join(mine, 'greenlight.yaml'), 'namespaces: [shop]\n');
    await cluster.apply(volume);
    await cluster.kubectl('apply', '--validate=strict', '--warnings-as-errors', '-k', mine);

    const get = (...args) => cluster.get('-n', 'greenlight', ...args);
    async function reached() {
      const { items } = await get('endpointslices');
      const ready = ({ endpoints }) => endpoints?.filter(({ conditions }) => conditions.ready).length;
      return Object.fromEntries(
        items.map((it) => [it.metadata.labels['kubernetes.io/service-name'], ready(it)]),
      );
    }
    await expect.poll(reached, { timeout: 90_000, interval: 500 }).toEqual(backends);

    const { containers, volumes } = (await get('deployment/greenlight')).spec.template.spec;
    const config = await get('configmap', volumes.find((it) => it.configMap).configMap.name);
    expect(containers[0].image).toMatch(/^registry.example\/greenlight:/);
    expect(config.data).toEqual({ 'greenlight.yaml': 'namespaces: [shop]\n' });
  },
);

test('write access holds in the one namespace that it is applied to, and can be taken back', async () => {
  const cluster = await startControlPlane();
  const account = '--as=system:serviceaccount:greenlight:greenlight';
  const may = (...request) =>
    cluster.kubectl('auth', 'can-i', account, ...request).catch(({ stdout }) => stdout.trim());
  const mayPatchIn = (namespace) => may('patch', 'deployments', '-n', namespace);

  expect(await mayPatchIn('default')).toBe('no');
  await cluster.grant('write-access', 'default');
  await expect.poll(() => mayPatchIn('default')).toBe('yes');
  expect([await mayPatchIn('kube-system'), await may('get', 'secrets')]).toEqual(['no', 'no']);
  await cluster.kubectl('delete', '-n', 'default', '-k', 'deploy/write-access');
  await expect.poll(() => mayPatchIn('default')).toBe('no');
});
