import { expect, test } from 'vitest';
import { alertOn, deployment, given, service, verdicts } from './support.ts';
import { fateByTag } from '../support/cluster.ts';

const calling = (path, address, image = 'client:1') =>
  deployment(path, { image, container: { env: [{ name: 'STORE_ADDR', value: address }] } });
const names = (refs) => refs.map(({ name }) => name).sort();

/** A client crashes on the address that it is given. */
const fate = (situation) =>
  situation.container.image === 'client:1'
    ? {
        state: 'crash',
        log: [`FATAL dial tcp ${situation.container.env[0].value}: connect: connection refused`],
      }
    : fateByTag(situation);

test('a broken dependency is the cause, and the clients that crash on it are its blast radius', async () => {
  const store = [deployment('shop/store', { image: 'store:oom' }), service('shop/store')];
  const cluster = await given(
    [calling('shop/api', 'store:8080'), calling('shop/web', 'store:8080'), ...store],
    { fate },
  );
  for (const about of ['shop', 'shop/api']) {
    const report = await cluster.diagnose(about);
    expect(verdicts(report)).toEqual(['container.oom Deployment/store high']);
    expect(names(report.causes[0].affected)).toEqual(['api', 'web']);
  }
});

test('errors lead to a dependency in another namespace', async () => {
  const store = [deployment('data/store', { image: 'store:oom' }), service('data/store')];
  const cluster = await given([calling('shop/api', 'store.data.svc:8080'), ...store], { fate });
  expect(verdicts(await cluster.diagnose('shop/api'))).toEqual(['container.oom Deployment/store high']);
});

test('trouble with no link to the subject is mentioned, and is not its cause', async () => {
  const cluster = await given([deployment('shop/api'), deployment('shop/mailer', { image: 'mailer:oom' })]);
  const report = await cluster.diagnose('shop/api');
  expect(verdicts(report)).toEqual([]);
  expect(report.evidence.map(({ summary }) => summary)).toContainEqual(
    expect.stringMatching(/^Elsewhere.*mailer is OOM-killed/),
  );
});

test('what broke just now comes before what has been broken for a day', async () => {
  const cluster = await given([deployment('shop/abandoned', { image: 'old:oom' }), deployment('shop/api')]);
  cluster.rollOut('shop/api', (container) => (container.image = 'api:crash'));
  expect(names((await cluster.diagnose()).causes.slice(0, 1).map(({ object }) => object))).toEqual(['api']);
});

test('in a storm across namespaces, the cause that reaches most alerts leads', async () => {
  const onFirst = { pod: { nodeSelector: { 'kubernetes.io/hostname': 'node-1' } } };
  const elsewhere = { image: 'lone:oom', pod: { nodeSelector: { 'kubernetes.io/hostname': 'node-2' } } };
  const cluster = await given([
    deployment('a/api', onFirst),
    deployment('b/web', onFirst),
    deployment('c/cron', onFirst),
  ]);
  cluster.apply(deployment('a/lone', elsewhere));
  cluster.setNodeReady('node-1', false);
  const alerts = ['a/lone', 'a/api', 'b/web', 'c/cron']
    .map((path) => path.split('/'))
    .map(([namespace, name]) => alertOn({ namespace, name }));
  const report = await cluster.diagnose({}, { alerts });
  expect(verdicts(report)).toEqual([
    'node.kubelet-down Node/node-1 high',
    'container.oom Deployment/lone high',
  ]);
  expect(names(report.causes[0].affected)).toEqual(['api', 'cron', 'web']);
});
