import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../src/config/config.ts';
import { grantsOf, kustomize } from '../support/manifests.ts';
import { tempFolder } from '../support/redis.ts';

const named = (objects, kind, name = 'greenlight') =>
  objects.find((it) => it.kind === kind && it.metadata.name === name);
const podsOf = (objects) => objects.flatMap(({ spec }) => spec?.template?.spec ?? []);
const IMAGE = `greenlight:${JSON.parse(readFileSync('package.json', 'utf8')).version}`;

describe.each(['base', 'two-replicas'])('deploy/%s', (folder) => {
  test('can read, never Secrets, and change nothing', () => {
    const grants = grantsOf(kustomize(folder));
    expect(grants).toContain('get pods/log');
    expect(
      grants.filter(
        (grant) => !/^(get|list|watch) /.test(grant) || /secrets|proxy|exec|attach|\*/.test(grant),
      ),
    ).toEqual([]);
  });

  test('locks every pod down, with probes and limits', () => {
    for (const { securityContext, containers } of podsOf(kustomize(folder))) {
      expect(securityContext).toMatchObject({
        runAsNonRoot: true,
        seccompProfile: { type: 'RuntimeDefault' },
      });
      expect(containers).toMatchObject([
        {
          securityContext: {
            allowPrivilegeEscalation: false,
            readOnlyRootFilesystem: true,
            capabilities: { drop: ['ALL'] },
          },
          resources: { limits: { cpu: expect.any(String), memory: expect.any(String) } },
          livenessProbe: expect.any(Object),
          readinessProbe: expect.any(Object),
        },
      ]);
    }
  });

  test('mounts a valid config, and claims that it makes', () => {
    const objects = kustomize(folder);
    const { volumes, containers } = named(objects, 'Deployment').spec.template.spec;
    const { data } = named(objects, 'ConfigMap', volumes.find((it) => it.configMap).configMap.name);
    expect(parseConfig(parse(data['greenlight.yaml']), {}).allow).toEqual([]);
    expect(volumes.flatMap((it) => it.persistentVolumeClaim?.claimName ?? [])).toEqual(
      objects.filter(({ kind }) => kind === 'PersistentVolumeClaim').map(({ metadata }) => metadata.name),
    );
    expect(containers[0].image).toBe(IMAGE);
  });
});

test.each([
  ['base', 'ClusterRole'],
  ['write-access', 'Role'],
  ['command-jobs', 'Role'],
  ['node-actions', 'ClusterRole'],
])("deploy/%s binds its one %s to Greenlight's account", (folder, kind) => {
  const [role, binding, ...others] = kustomize(folder).filter(({ apiVersion }) =>
    apiVersion.startsWith('rbac'),
  );
  const { metadata } = named(kustomize('base'), 'ServiceAccount');
  expect([role.kind, role.metadata.namespace, others]).toEqual([kind, undefined, []]);
  expect(binding).toMatchObject({
    kind: `${kind}Binding`,
    roleRef: { kind, name: role.metadata.name },
    subjects: [{ kind: 'ServiceAccount', ...metadata }],
  });
});

test("the overlay's Redis settings give a server that wants a password, persists and never evicts", async () => {
  const folder = tempFolder();
  const socket = join(folder, 'redis.sock');
  const [{ args }] = named(kustomize('two-replicas'), 'StatefulSet', 'greenlight-redis').spec.template.spec
    .containers;
  const given = args.map((arg) => ({ '$(REDISCLI_AUTH)': 'password', '/data': folder })[arg] ?? arg);
  const server = spawn('redis-server', [...given, '--port', '0', '--unixsocket', socket], {
    stdio: 'ignore',
  });
  const ended = once(server, 'exit');
  onTestFinished(async () => void (server.kill(), await ended));
  await expect.poll(() => existsSync(socket)).toBe(true);

  const ask = (env, ...command) =>
    execFileSync('redis-cli', ['-s', socket, ...command], {
      env: { PATH: process.env.PATH, ...env },
      encoding: 'utf8',
    });
  expect(ask({}, 'ping')).toContain('NOAUTH');
  expect(ask({ REDISCLI_AUTH: 'password' }, 'info')).toMatch(/maxmemory_policy:noeviction[^]*aof_enabled:1/);
});

test('Compose accepts its file, which passes on .env and mounts what the image looks for', () => {
  const cwd = tempFolder();
  cpSync('deploy', join(cwd, 'deploy'), { recursive: true });
  writeFileSync(join(cwd, '.env'), 'WEBHOOK_TOKEN=abc\nKUBECONFIG=/on/the/host\n');
  const env = { PATH: process.env.PATH, HOME: cwd, GREENLIGHT_KUBECONFIG: join(cwd, 'kubeconfig') };
  const resolved = execFileSync('docker-compose', ['-f', 'deploy/compose.yaml', 'config'], {
    cwd,
    env,
    encoding: 'utf8',
  });
  const { image, environment, volumes } = parse(resolved).services.greenlight;
  expect(environment.WEBHOOK_TOKEN).toBe('abc');
  const dockerfile = readFileSync('Dockerfile', 'utf8');
  const last = (instruction) => [...dockerfile.matchAll(new RegExp(`^${instruction} (.+)`, 'gm'))].at(-1)[1];
  expect(volumes.map(({ target }) => target)).toEqual([
    last('VOLUME'),
    `${last('WORKDIR')}/greenlight.yaml`,
    environment.KUBECONFIG,
  ]);
  expect(image).toBe(IMAGE);
});

describe('the Alertmanager example', () => {
  const amtool = (...args) => execFileSync('amtool', args, { encoding: 'utf8', stdio: 'pipe' }).trim();

  test('passes amtool', () => {
    expect(amtool('check-config', 'deploy/alertmanager.yaml')).toContain('SUCCESS');
  });

  test.each([
    ['KubeJobFailed', 'warning', 'greenlight'],
    ['KubeNodeNotReady', 'critical', 'fallback,greenlight'],
    ['GreenlightDown', 'warning', 'fallback'],
    ['AlertmanagerFailedToSendAlerts', 'warning', 'fallback'],
  ])('sends %s of severity %s to %s', (name, severity, receivers) => {
    const labels = [`alertname=${name}`, `severity=${severity}`];
    expect(amtool('config', 'routes', 'test', '--config.file=deploy/alertmanager.yaml', ...labels)).toBe(
      receivers,
    );
  });
});
