import { describe, expect, test } from 'vitest';
import { installed, mysql, PEERS, WITH_SECRET } from './new-application.ts';
import { deployment, envOf, often, refused, service, unresolved, verdicts } from './support.ts';

const DENIED = "ERROR java.sql.SQLException: Access denied for user 'api'@'10.0.0.7' (using password: YES)";
const NO_LINK = 'ERROR CommunicationsException: Communications link failure';
const FULL = 'ERROR 1040 (HY000): Too many connections';
const POOL = 'INFO HikariPool-1 - Starting...';
const STARTED = 'INFO Started Api in 31.2 seconds';

const withEnv = (values, more = WITH_SECRET) => ({ container: { ...more, env: envOf(values) } });

describe('a Secret that was never bound', () => {
  const optional = { envFrom: [{ secretRef: { name: 'api-mysql', optional: true } }] };
  const MISSING = 'config.secret-missing Deployment/api medium';

  test.each([
    [{}, [NO_LINK], MISSING],
    [{}, [DENIED], MISSING],
    [{}, ["ERROR Could not resolve placeholder 'DB_HOST'"], MISSING],
    [{}, ["Failed to configure a DataSource: 'url' attribute is not specified"], MISSING],
    [optional, [NO_LINK], MISSING],
    [optional, [DENIED], 'dependency.auth Deployment/api high'],
    [{ env: envOf({ DB_PASSWORD: 'x' }) }, [DENIED], 'dependency.auth Deployment/api high'],
    [{}, ['ERROR java.lang.NullPointerException'], 'container.crash Deployment/api high'],
  ])('%j that logs %j is %s', async (container, log, verdict) => {
    const shop = await installed({ container });
    shop.crash(log);
    expect(await shop.first()).toBe(verdict);
  });

  test("the kubelet's word stands where the pod does not show the reference", async () => {
    const shop = await installed({ container: {} });
    const state = { waiting: { reason: 'CreateContainerConfigError' } };
    shop.setContainer('shop/api', { ready: false, state });
    shop.warn('shop/api', 'Failed', 'Error: secret "keys" not found');
    expect(await shop.first()).toBe('config.secret-missing Deployment/api high');
  });
});

describe('a wrong login', () => {
  const AUTH = 'dependency.auth Deployment/api medium';

  test('is found among JVM options, and its value is not shown', async () => {
    const shop = await installed(withEnv({ JAVA_OPTS: '-Xmx1g -Dspring.datasource.password=hunter2' }));
    shop.crash(['ERROR Unable to create requested service [JdbcEnvironment]']);
    const report = await shop.diagnose();
    expect(verdicts(report)).toEqual([AUTH]);
    expect(JSON.stringify(report)).not.toContain('hunter2');
  });

  test('is over once the program has connected, and not merely started', async () => {
    const shop = await installed(withEnv({ DB_PASSWORD: 'x' }));
    shop.log('shop/api', [DENIED, STARTED]);
    expect(await shop.first()).toBe(AUTH);
    shop.log('shop/api', [DENIED, 'INFO HikariPool-1 - Start completed.', STARTED]);
    expect(await shop.first()).toBeUndefined();
  });

  test.each([0, 2])('is found in the log of replica %i of the server', async (replica) => {
    const shop = await installed();
    shop.crash([POOL], { isRunning: true });
    expect(await shop.first()).toBe('container.crash Deployment/api medium');
    shop.setLog(`shop/main-db-${replica}`, 'main-db', { current: often(DENIED) });
    expect(await shop.first()).toBe(AUTH);
  });
});

describe('a database that is full', () => {
  test.each([
    ['wiki-db', 'dependency.exhausted StatefulSet/main-db high'],
    ['other-db', expect.stringMatching(/^dependency.exhausted Deployment\/\w+ medium$/)],
  ])('beside %s, with its host in a Secret', async (name, verdict) => {
    const shop = await installed(undefined, [mysql(name), deployment('shop/wiki')]);
    for (const peer of PEERS) shop.log(`shop/${peer}`, often(FULL));
    expect(await shop.first()).toEqual(verdict);
  });

  test('says so to its own probe', async () => {
    const shop = await installed();
    shop.setContainer('shop/main-db', { ready: false });
    shop.warn('shop/main-db', 'Unhealthy', `Readiness probe failed: ${FULL}`);
    expect(await shop.first()).toBe('dependency.exhausted StatefulSet/main-db high');
  });
});

describe('a database out of reach', () => {
  test('has its port checked when the host is a variable', async () => {
    const shop = await installed(withEnv({ URL: 'jdbc:mysql://$(DB_HOST):3307/shop' }));
    shop.crash([POOL], { isRunning: true });
    expect(await shop.first()).toBe('dependency.unreachable Deployment/api high');
  });

  test('has its port checked behind a headless Service', async () => {
    const pods = service('shop/pods', {
      port: 3306,
      spec: { clusterIP: 'None', selector: { app: 'main-db' } },
    });
    const shop = await installed(withEnv({ URL: 'jdbc:mysql://main-db-0.pods:3307/shop' }), [pods]);
    shop.crash([POOL], { isRunning: true });
    expect(await shop.first()).toBe('dependency.unreachable Deployment/api high');
  });

  test('is not lost among the errors of those who call its client', async () => {
    const shop = await installed(undefined, [mysql('other-db'), service('shop/api')]);
    shop.crash([NO_LINK]);
    shop.log('shop/orders', refused('api:8080'));
    expect(await shop.first()).toBe('dependency.unreachable Deployment/api medium');
  });

  test('ranks ahead of a mail server that is not found', async () => {
    const shop = await installed();
    shop.log('shop/orders', unresolved('smtp.example.com'));
    shop.log('shop/api', often(NO_LINK));
    expect(await shop.first()).toBe('dependency.unreachable Deployment/api medium');
  });

  test("is the cause, and not the Service that waits for its leader's label", async () => {
    const leader = service('shop/wiki-db-leader', { spec: { selector: { app: 'wiki-db', role: 'leader' } } });
    const store = mysql('wiki-db', { pod: { nodeSelector: { disk: 'fast' } } });
    const shop = await installed(withEnv({ DB_HOST: 'wiki-db-leader' }), [store, leader]);
    shop.crash([NO_LINK]);
    expect(verdicts(await shop.diagnose())).toEqual(['scheduling.node-selector StatefulSet/wiki-db high']);
  });

  test('leads to a wrong targetPort when many clients fail without naming it', async () => {
    const leader = service('shop/main-db-leader', {
      port: 3306,
      targetPort: 3307,
      spec: { selector: { app: 'main-db' } },
    });
    const shop = await installed(undefined, [leader]);
    expect(await shop.first()).toBeUndefined();
    for (const peer of PEERS) shop.log(`shop/${peer}`, often(NO_LINK));
    expect(await shop.first()).toBe('service.port Service/main-db-leader high');
  });
});

describe('sidecars', () => {
  const main = { name: 'api', image: 'api:1', ports: [{ containerPort: 8080 }], ...WITH_SECRET };
  const beside = (sidecar) => ({ pod: { containers: [{ name: 'helper', image: 'h:1', ...sidecar }, main] } });

  test.each([
    [{ args: ['--port=8080'] }, 'container.port-conflict'],
    [{ env: envOf({ LISTEN_PORT: '8080' }) }, 'container.port-conflict'],
    [{ args: ['httpd -f -p "$P"'], env: envOf({ P: '8080' }) }, 'container.port-conflict'],
    [{ args: ['--upstream=localhost:8080', '--app-port=8080'] }, 'container.crash'],
  ])('%j is %s, and only once it fails', async (sidecar, code) => {
    const shop = await installed(beside(sidecar));
    expect(await shop.first()).toBeUndefined();
    shop.crash([], { name: 'helper' });
    expect(await shop.first()).toBe(`${code} Deployment/api medium`);
  });

  test("the application's log is read when a sidecar is listed first", async () => {
    const shop = await installed(beside({}));
    shop.ago(2 * 60 * 60_000, () =>
      shop.apply(
        deployment('shop/old', {
          pod: {
            containers: [
              { name: 'agent', image: 'agent:1' },
              { ...main, name: 'old' },
            ],
          },
        }),
      ),
    );
    shop.log('shop/old', often(DENIED), { container: 'old' });
    expect(await shop.first()).toBe('dependency.auth Deployment/old high');
  });
});

test('one silent crash during start-up is only a guess', async () => {
  const shop = await installed();
  shop.crash([POOL], { isRunning: true, restartCount: 1 });
  expect(await shop.first()).toBe('container.crash Deployment/api low');
});

test('a failed lookup is not sure to be the cause when calls by address fail too', async () => {
  const shop = await installed();
  shop.log('shop/api', unresolved('main-db'));
  expect(await shop.first()).toBe('network.dns Deployment/api high');
  shop.log('shop/api', [...unresolved('main-db'), ...often('ERROR dial tcp 10.96.0.33:3306: i/o timeout')]);
  expect(await shop.first()).toBe('network.dns Deployment/api medium');
});

test('a rollout whose pods crash without a word is not sure to be the whole cause', async () => {
  const shop = await installed();
  shop.rollOut('shop/api', (container) => (container.args = ['--fast']));
  shop.crash([POOL], { isRunning: true });
  const { causes } = await shop.diagnose();
  expect(causes).toMatchObject([
    { code: 'workload.bad-rollout', confidence: 'medium', fix: { action: 'rollback' } },
  ]);
});

test.each([
  ['shop-fare-service', undefined],
  ['shop-seat-service', 'network.route Deployment/gateway medium'],
])('a new route for fares that leads to %s is %s', async (host, verdict) => {
  const backends = ['shop/shop-fare-service', 'shop/shop-seat-service'].flatMap((path) => [
    deployment(path),
    service(path),
  ]);
  const gateway = deployment('shop/gateway', withEnv({ FARE_HOST: host }, {}));
  expect(await (await installed(undefined, [gateway, ...backends])).first()).toBe(verdict);
});
