import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Agent, fetch } from 'undici';
import { onTestFinished, vi } from 'vitest';
import { writeCertificate } from './certificate.ts';
import { startKubelets } from './kubelets.ts';
import { freePort, startProgram } from './process.ts';
import { tempFolder } from './redis.ts';

const PATIENCE = { timeout: 90_000, interval: 100 };

const start = (program, flags) =>
  startProgram(
    program,
    Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
    { env: { PATH: process.env.PATH } },
  );

async function startEtcd(folder) {
  const [url, peer] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  start('etcd', {
    'data-dir': join(folder, 'etcd'),
    'listen-client-urls': url,
    'advertise-client-urls': url,
    'listen-peer-urls': peer,
    'initial-advertise-peer-urls': peer,
    'initial-cluster': `default=${peer}`,
  });
  return url;
}

function writeKubeconfig(path, { server, cert }, token) {
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'test',
    clusters: [{ name: 'test', cluster: { server, 'certificate-authority': cert } }],
    users: [{ name: 'test', user: { token } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
  };
  writeFileSync(path, JSON.stringify(config), { mode: 0o600 });
  return path;
}

async function startApiServer(folder) {
  const { key, cert } = writeCertificate(folder);
  const [token, port] = [randomUUID(), await freePort()];
  writeFileSync(join(folder, 'tokens.csv'), `${token},admin,admin,system:masters\n`);
  const program = start('kube-apiserver', {
    'etcd-servers': await startEtcd(folder),
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'secure-port': port,
    // It would refuse to publish a loopback address.
    'endpoint-reconciler-type': 'none',
    'tls-cert-file': cert,
    'tls-private-key-file': key,
    'token-auth-file': join(folder, 'tokens.csv'),
    'authorization-mode': 'RBAC',
    'service-account-issuer': 'test',
    'service-account-key-file': cert,
    'service-account-signing-key-file': key,
    'service-cluster-ip-range': '10.96.0.0/16',
    'kubelet-preferred-address-types': 'InternalIP',
  });
  const server = `https://127.0.0.1:${port}`;
  const dispatcher = new Agent({ connect: { ca: readFileSync(cert) } });
  onTestFinished(() => dispatcher.destroy());

  /** One request as the admin. A PATCH is a merge patch. */
  async function request(method, path, body) {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { authorization: `Bearer ${token}`, 'content-type': type };
    const response = await fetch(server + path, { method, headers, body: JSON.stringify(body), dispatcher });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return text.startsWith('{') ? JSON.parse(text) : text;
  }
  await vi
    .waitFor(() => request('GET', '/readyz'), PATIENCE)
    .catch((cause) => Promise.reject(new Error(program.output(), { cause })));
  return { server, key, cert, token, request };
}

/**
 * The real etcd, API server, controller manager and scheduler, on loopback until the test ends, with three
 * nodes whose kubelets are stand-ins. `kubeconfig` is the account of deploy/base, which can only read.
 */
export async function startControlPlane() {
  const folder = tempFolder();
  const api = await startApiServer(folder);
  const adminKubeconfig = writeKubeconfig(join(folder, 'admin'), api, api.token);
  const shared = { kubeconfig: adminKubeconfig, 'secure-port': 0, 'kube-api-qps': 200 };
  const scheduler = start('kube-scheduler', shared);
  start('kube-controller-manager', {
    ...shared,
    'leader-elect': false,
    'root-ca-file': api.cert,
    'node-monitor-period': '1s',
    'node-monitor-grace-period': '15s',
    'flex-volume-plugin-dir': join(folder, 'plugins'),
  });
  const kubelets = await startKubelets(api, ['node-1', 'node-2', 'node-3']);

  async function kubectl(...args) {
    const env = { PATH: process.env.PATH, HOME: folder, KUBECONFIG: adminKubeconfig };
    return (await promisify(execFile)('kubectl', args, { env })).stdout.trim();
  }
  const get = async (...args) => JSON.parse(await kubectl('get', '-o', 'json', ...args));

  const namespaces = new Set();
  async function addNamespace(name) {
    if (!name || namespaces.has(name)) return;
    namespaces.add(name);
    await api.request('POST', '/api/v1/namespaces', { metadata: { name } });
    await vi.waitFor(
      () => api.request('GET', `/api/v1/namespaces/${name}/serviceaccounts/default`),
      PATIENCE,
    );
  }

  /** Applies objects, and first creates their namespaces. */
  async function apply(...items) {
    for (const { kind, metadata } of items)
      await addNamespace(kind === 'Namespace' ? metadata.name : metadata.namespace);
    const file = join(folder, `${randomUUID()}.json`);
    writeFileSync(file, JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
    await kubectl('apply', '-f', file);
  }

  await kubectl(
    'apply',
    '-n',
    'greenlight',
    '-f',
    'deploy/base/namespace.yaml',
    '-f',
    'deploy/base/rbac.yaml',
  );
  const token = await kubectl('create', 'token', 'greenlight', '-n', 'greenlight');
  const kubeconfig = writeKubeconfig(join(folder, 'greenlight'), api, token);
  /** Applies a folder of deploy/ as the manual says to. */
  const grant = (roles, namespace = 'default') => kubectl('apply', '-n', namespace, '-k', `deploy/${roles}`);
  const rolledOut = (namespace, object) =>
    kubectl('rollout', 'status', '-n', namespace, object, '--timeout=90s');
  return {
    ...{ kubeconfig, adminKubeconfig, server: api.server, cert: api.cert, token },
    ...{ kubectl, get, apply, grant, rolledOut, scheduler, stopKubelet: kubelets.stop },
  };
}
