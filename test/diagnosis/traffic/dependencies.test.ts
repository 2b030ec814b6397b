import { describe, expect, it } from 'vitest';
import {
  advice,
  app,
  deployment,
  given,
  HOUR,
  MINUTE,
  often,
  service,
  statefulSet,
  verdicts,
} from './support.ts';

const CLIENTS = ['orders', 'billing', 'reports'];

async function logging(lines: string[], clients = ['orders'], options = {}) {
  const cluster = await given([
    statefulSet('shop/db', {
      image: 'postgres:16',
      container: { ports: [{ containerPort: 5432 }], args: ['--max_connections=100'] },
    }),
    service('shop/db', { port: 5432 }),
    ...CLIENTS.map((name) =>
      app(name, { DATABASE_URL: 'postgres://shop:s3cr3t-pw@db:5432/shop', DB_POOL_SIZE: '40' }),
    ),
  ]);
  for (const name of clients) cluster.log(`shop/${name}`, lines, options);
  return cluster;
}

const DENIED = 'ERROR pq: password authentication failed for user "shop"';
const REFUSED = 'ERROR failed to connect to db:5432: connection refused';
const TOO_MANY = 'ERROR pq: sorry, too many clients already';
const READ_ONLY = 'ERROR pq: cannot execute UPDATE in a read-only transaction';
const TIMED_OUT = 'ERROR pq: canceling statement due to statement timeout';

describe('whom a failing dependency is blamed on', () => {
  it.each([
    [
      DENIED,
      ['orders'],
      'dependency.auth Deployment/orders high',
      'refuses the login of user shop and serves its other clients',
    ],
    [DENIED, CLIENTS, 'dependency.auth StatefulSet/db high', 'rotated'],
    [
      REFUSED,
      ['orders'],
      'dependency.unreachable Deployment/orders medium',
      'PostgreSQL at db:5432 in DATABASE_URL',
    ],
    [REFUSED, CLIENTS, 'dependency.unreachable StatefulSet/db medium', 'accepts connections on 5432'],
    [TOO_MANY, ['orders'], 'dependency.exhausted StatefulSet/db high', 'max_connections is 100'],
    [
      'ERROR pq: too many connections for role "orders"',
      ['orders'],
      'dependency.exhausted Deployment/orders high',
      'DB_POOL_SIZE is 40',
    ],
    [
      'ERROR Knex: Timeout acquiring a connection. The pool is probably full.',
      ['orders'],
      'dependency.exhausted Deployment/orders medium',
      'enlarge the pool from 40',
    ],
    [READ_ONLY, ['orders'], 'dependency.read-only StatefulSet/db high', 'refuses the writes of orders'],
    [TIMED_OUT, CLIENTS, 'dependency.slow StatefulSet/db medium', '18 timeouts'],
    [
      'Error: connect ETIMEDOUT 203.0.113.9:443',
      ['orders'],
      'dependency.unreachable Deployment/orders medium',
      '203.0.113.9:443',
    ],
  ])('%s, from %j', async (line, clients, verdict, words) => {
    const report = await (await logging(often(line), clients)).diagnose();
    expect(verdicts(report)).toEqual([verdict]);
    expect(advice(report)).toContain(words);
    expect(JSON.stringify(report)).not.toContain('s3cr3t');
  });

  it('makes a stopped database the cause, and its clients the blast radius', async () => {
    const cluster = await logging([], []);
    cluster.ago(3 * MINUTE, () => cluster.edit('StatefulSet', 'shop/db', ({ spec }) => (spec.replicas = 0)));
    cluster.log('shop/orders', often(REFUSED));
    const report = await cluster.diagnose('shop/orders');
    expect(verdicts(report)).toEqual(['workload.scaled-to-zero StatefulSet/db high']);
    expect(report.causes[0].affected.map(({ name }) => name).sort()).toEqual(CLIENTS.toSorted());
  });

  it('reads the log of an init container', async () => {
    const fate = ({ container }) =>
      container.name === 'migrate' ? { state: 'crash', log: [DENIED] } : undefined;
    const cluster = await given(
      [app('orders', {}, { pod: { initContainers: [{ name: 'migrate', image: 'migrate:4' }] } })],
      { fate },
    );
    expect(verdicts(await cluster.diagnose())).toEqual(['dependency.auth Deployment/orders high']);
  });
});

describe('errors that are no cause', () => {
  const ALL = [DENIED, REFUSED, TOO_MANY, READ_ONLY, TIMED_OUT];
  const many = ALL.flatMap((line) => often(line));

  it.each([
    ['that happened once', ALL, {}],
    ['of long ago', many, { ago: 2 * HOUR }],
    ['from before the program started', [...many, 'INFO listening on :8080'], {}],
    ['from before it got through', [...many, 'INFO connected to postgres'], {}],
  ])('is quiet about those %s', async (_, lines, options) => {
    expect(verdicts(await (await logging(lines, CLIENTS, options)).diagnose())).toEqual([]);
  });

  it('is quiet about a flood of errors that has ceased while requests go on', async () => {
    const cluster = await logging([], []);
    const now = Date.now();
    const flood = often(REFUSED, 60).map((text, at) => ({ text, time: now - 2 * MINUTE + 1000 * at }));
    cluster
      .readLog(cluster.podsOf('shop/orders')[0], 'orders')
      .current.push(...flood, { text: 'INFO order 7 stored', time: now });
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });

  it('is quiet about the logins and writes that a database refuses to strangers', async () => {
    const lines = [
      ...often('FATAL:  password authentication failed for user "admin"'),
      ...often('ERROR:  cannot execute INSERT in a read-only transaction'),
    ];
    expect(verdicts(await (await logging(lines, ['db'])).diagnose())).toEqual([]);
  });
});

describe('container.port-conflict', () => {
  const container = (name: string, port: object, more = {}) => ({
    name,
    image: `${name}:1`,
    ports: [port],
    ...more,
  });

  it('names the port and the native sidecar that holds it', async () => {
    const log = ['Error: listen EADDRINUSE: address already in use :::8080'];
    const fate = ({ container }) => (container.name === 'web' ? { state: 'crash', log } : undefined);
    const initContainers = [container('metrics', { containerPort: 8080 }, { restartPolicy: 'Always' })];
    const report = await (
      await given([deployment('shop/web', { pod: { initContainers } })], { fate })
    ).diagnose();
    expect(verdicts(report)).toEqual(['container.port-conflict Deployment/web high']);
    expect(advice(report)).toContain('web cannot bind port 8080: container metrics of the same pod has it');
  });

  it('is quiet about a port that is only declared twice', async () => {
    const containers = [
      container('web', { containerPort: 8080 }),
      container('reloader', { containerPort: 8080 }),
    ];
    expect(
      verdicts(await (await given([deployment('shop/web', { pod: { containers } })])).diagnose()),
    ).toEqual([]);
  });
});
