import { AppsV1Api, CoreV1Api, KubeConfig } from '@kubernetes/client-node';
import { startCluster } from '../../support/cluster.ts';

/** A cluster with the real client on it. */
export async function connect(options = {}) {
  const cluster = await startCluster(options);
  const config = new KubeConfig();
  config.loadFromFile(cluster.kubeconfig);

  async function call(method, path, body?, type = 'application/json') {
    const headers = { authorization: `Bearer ${cluster.token}`, 'content-type': type };
    const response = await fetch(cluster.url + path, { method, headers, body: JSON.stringify(body) });
    const isJson = response.headers.get('content-type') === 'application/json';
    return { code: response.status, body: await (isJson ? response.json() : response.text()) };
  }
  return {
    cluster,
    config,
    call,
    core: config.makeApiClient(CoreV1Api),
    apps: config.makeApiClient(AppsV1Api),
  };
}
