import { AuthorizationV1Api, Watch } from '@kubernetes/client-node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { pod } from '../../../src/sandbox/kubernetes/builders.ts';
import { connect } from './client.ts';

const PODS = '/api/v1/namespaces/shop/pods';
const namesOf = ({ items }) => items.map(({ metadata }) => metadata.name);

describe('lists', () => {
  test.each([
    [{ labelSelector: 'app=a' }, ['a']],
    [{ labelSelector: 'app in (a, c),app!=c' }, ['a']],
    [{ labelSelector: 'app,!tier' }, ['a', 'b', 'c']],
    [{ fieldSelector: 'spec.nodeName=node-2' }, ['b']],
    [{ fieldSelector: 'status.phase!=Running' }, []],
  ])('select by %j', async (selectors, names) => {
    const { cluster, core } = await connect();
    cluster.apply(pod('shop/a'), pod('shop/b'), pod('shop/c'), pod('other/a'));
    expect(namesOf(await core.listNamespacedPod({ namespace: 'shop', ...selectors }))).toEqual(names);
  });

  test.each(['labelSelector=a%3D%3D%3Db', 'fieldSelector=spec.hostname%3Da', 'continue=x'])(
    'refuse %s',
    async (query) => {
      const { call } = await connect();
      expect((await call('GET', `${PODS}?${query}`)).code).toBe(400);
    },
  );

  test('come in pages, whose tokens expire', async () => {
    const { cluster, core } = await connect();
    cluster.apply(pod('shop/c'), pod('shop/a'), pod('shop/b'));
    const first = await core.listPodForAllNamespaces({ limit: 2 });
    const next = () => core.listPodForAllNamespaces({ limit: 2, _continue: first.metadata._continue });
    const second = await next();
    expect([namesOf(first), namesOf(second), second.metadata._continue]).toEqual([
      ['a', 'b'],
      ['c'],
      undefined,
    ]);
    cluster.expireVersions();
    await expect(next()).rejects.toMatchObject({ code: 410 });
  });

  test('of an optional group exist only once it is installed', async () => {
    const { call } = await connect({ groups: ['networking.istio.io'] });
    expect((await call('GET', '/apis/networking.istio.io/v1/virtualservices')).code).toBe(200);
    expect((await call('GET', '/apis/gateway.networking.k8s.io/v1/httproutes')).code).toBe(404);
  });
});

describe('watches', () => {
  async function watch(config, query) {
    const seen = [];
    const tell = (type, object) => seen.push(`${type} ${object.metadata.name ?? object.code ?? ''}`.trim());
    const request = await new Watch(config).watch(PODS, query, tell, () => seen.push('end'));
    onTestFinished(() => request.abort());
    return seen;
  }

  test('resume from a version, follow a selector and send bookmarks', async () => {
    const { cluster, config, core } = await connect({ controllers: false });
    cluster.apply(pod('shop/old'));
    const { resourceVersion } = (await core.listNamespacedPod({ namespace: 'shop' })).metadata;
    cluster.apply(pod('shop/missed'), pod('other/elsewhere'));
    const seen = await watch(config, { resourceVersion, labelSelector: 'app', allowWatchBookmarks: true });
    cluster.edit('Pod', 'shop/old', ({ status }) => (status.phase = 'Running'));
    cluster.edit('Pod', 'shop/missed', ({ metadata }) => delete metadata.labels);
    await expect
      .poll(() => seen.slice(0, 4))
      .toEqual(['ADDED missed', 'MODIFIED old', 'DELETED missed', 'BOOKMARK']);
  });

  test('end when dropped, and get 410 from a forgotten version', async () => {
    const { cluster, config } = await connect({ controllers: false });
    cluster.apply(pod('shop/a'));
    const first = await watch(config, {});
    await expect.poll(() => first).toEqual(['ADDED a']);
    cluster.dropWatches();
    await expect.poll(() => first).toContain('end');

    cluster.expireVersions();
    const second = await watch(config, {
      resourceVersion: cluster.get('Pod', 'shop/a').metadata.resourceVersion,
    });
    await expect.poll(() => second).toEqual(['ERROR 410', 'end']);
  });
});

describe('logs', () => {
  test('are cut by lines first and by bytes second', async () => {
    const { cluster, core } = await connect();
    cluster.apply(pod('shop/a'));
    cluster.ago(60_000, () => cluster.setLog('shop/a', 'a', { current: ['one', 'two', 'three'] }));
    const read = (options) => core.readNamespacedPodLog({ namespace: 'shop', name: 'a', ...options });
    expect(await read({ tailLines: 2, limitBytes: 6 })).toBe('two\nth');
    expect(await read({ tailLines: 1, timestamps: true })).toMatch(/^\d{4}-[\d-]+T[\d:]+\.\d{9}Z three\n$/);
    expect(await read({ sinceSeconds: 30 })).toBe('');
  });

  test.each([
    ['healthy/log?previous=true', 'previous terminated container "healthy" in pod "healthy" not found'],
    ['healthy/log?container=other', 'container other is not valid for pod healthy'],
    ['pulling/log', 'is waiting to start: trying and failing to pull image'],
    ['pair/log', 'a container name must be specified for pod pair, choose one of: [a b]'],
  ])('%s is a 400', async (path, message) => {
    const { cluster, call } = await connect();
    const containers = ['a', 'b'].map((name) => ({ name, image: name }));
    cluster.apply(
      pod('shop/healthy'),
      pod('shop/pulling', { image: 'a:missing' }),
      pod('shop/pair', { pod: { containers } }),
    );
    expect(await call('GET', `${PODS}/${path}`)).toMatchObject({
      code: 400,
      body: { message: expect.stringContaining(message) },
    });
  });
});

describe('access', () => {
  test('needs the token', async () => {
    const { cluster } = await connect();
    expect((await fetch(cluster.url + PODS, { headers: { authorization: 'Bearer wrong' } })).status).toBe(
      401,
    );
  });

  test('is refused in the words of the real server, and a review agrees', async () => {
    const { cluster, config, call } = await connect();
    const lift = cluster.forbid({ resource: 'pods', subresource: 'log' });
    const may = async (subresource) => {
      const body = { spec: { resourceAttributes: { verb: 'get', resource: 'pods', subresource } } };
      return (await config.makeApiClient(AuthorizationV1Api).createSelfSubjectAccessReview({ body })).status
        .allowed;
    };
    expect((await call('GET', `${PODS}/a/log`)).body.message).toBe(
      'pods "a" is forbidden: User "system:serviceaccount:sandbox:client" cannot get resource "pods/log" in API group "" in the namespace "shop"',
    );
    expect([await may('log'), await may('')]).toEqual([false, true]);
    lift();
    expect(await may('log')).toBe(true);
  });
});
