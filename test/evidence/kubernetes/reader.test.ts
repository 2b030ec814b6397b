import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../../src/config/config.ts';
import { createReader } from '../../../src/evidence/kubernetes/reader.ts';
import { object } from '../../diagnosis/support.ts';
import { startCluster } from '../../support/cluster.ts';
import { tempFolder } from '../../support/redis.ts';

function readerOf(KUBECONFIG: string, settings = {}, deadline = 30_000) {
  const config = parseConfig(settings, { KUBECONFIG });
  return createReader(config, config.clusters[0], deadline);
}

function kubeconfig(server: string, user = {}, folder = tempFolder()) {
  const file = join(folder, 'kubeconfig');
  const content = {
    'current-context': 'test',
    clusters: [{ name: 'test', cluster: { server } }],
    users: [{ name: 'test', user }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
  };
  writeFileSync(file, JSON.stringify(content));
  return file;
}

async function serving(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return kubeconfig(`http://127.0.0.1:${server.address().port}`);
}

test('lists every page, without the annotation that repeats the spec', async () => {
  const cluster = await startCluster({ controllers: false });
  const metadata = { annotations: { 'kubectl.kubernetes.io/last-applied-configuration': '{}', team: 'a' } };
  cluster.apply(
    ...Array.from({ length: 501 }, (_, at) => object('v1', 'ConfigMap', `shop/c${at}`, { metadata })),
  );
  const maps = await readerOf(cluster.kubeconfig).list('ConfigMap', { namespace: 'shop' });
  expect(maps).toHaveLength(501);
  expect([maps[500].kind, maps[500].metadata.annotations]).toEqual(['ConfigMap', { team: 'a' }]);
  expect(cluster.requests).toHaveLength(2);
});

test('sends no request for a name that is not valid', async () => {
  const cluster = await startCluster();
  const reader = readerOf(cluster.kubeconfig);
  await expect(reader.list('Pod', { namespace: 'a/b' })).rejects.toThrow('not a valid Kubernetes name');
  await expect(reader.logs({ namespace: 'shop', pod: '..' })).rejects.toThrow('not a valid Kubernetes name');
  expect(cluster.requests).toEqual([]);
});

test('runs a credential plugin once for many requests', async () => {
  const cluster = await startCluster();
  const runs = join(tempFolder(), 'runs');
  const script = `require('fs').appendFileSync(${JSON.stringify(runs)}, 'x'); console.log(JSON.stringify({ status: { token: '${cluster.token}' } }))`;
  const reader = readerOf(
    kubeconfig(cluster.url, { exec: { command: process.execPath, args: ['-e', script] } }),
  );
  const lists = await Promise.all([1, 2, 3].map(() => reader.list('Node')));
  expect(lists.map(({ length }) => length)).toEqual([3, 3, 3]);
  expect(readFileSync(runs, 'utf8')).toBe('x');
});

test('reads a token file that lies beside the kubeconfig', async () => {
  const [cluster, folder] = [await startCluster(), tempFolder()];
  writeFileSync(join(folder, 'token'), cluster.token);
  expect(await readerOf(kubeconfig(cluster.url, { tokenFile: 'token' }, folder)).list('Node')).toHaveLength(
    3,
  );
});

test('says when the credentials are refused, the context is unknown or the server is silent', async () => {
  const cluster = await startCluster();
  await expect(readerOf(kubeconfig(cluster.url, { token: 'expired' })).list('Node')).rejects.toThrow(
    'refused the credentials',
  );
  await expect(readerOf(cluster.kubeconfig, { context: 'prod' }).list('Node')).rejects.toThrow(
    'no usable context "prod" (its contexts: sandbox)',
  );
  cluster.hang({});
  await expect(readerOf(cluster.kubeconfig, {}, 50).list('Node')).rejects.toThrow('timed out after 50 ms');
});

test("unpacks a compressed answer, and does not take a proxy's page for an empty list", async () => {
  const reader = readerOf(
    await serving((request, response) => {
      if (!request.url.includes('nodes')) return response.end('<html>Sign in</html>');
      response
        .writeHead(200, { 'content-encoding': 'gzip' })
        .end(gzipSync('{"items":[{"metadata":{"name":"a"}}]}'));
    }),
  );
  expect(await reader.list('Node')).toEqual([{ kind: 'Node', metadata: { name: 'a' } }]);
  await expect(reader.list('Pod')).rejects.toThrow('does not answer as a Kubernetes API does');
});
