import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { podLog } from '../../src/sandbox/kubernetes/api/pod-log.ts';
import { node } from '../../src/sandbox/kubernetes/builders.ts';
import { createKubelet } from '../../src/sandbox/kubernetes/controllers/kubelet.ts';
import { createLogs } from '../../src/sandbox/kubernetes/logs.ts';
import { createStore } from '../../src/sandbox/kubernetes/store.ts';
import { fateByTag } from './cluster.ts';

const LEASES = '/apis/coordination.k8s.io/v1/namespaces/kube-node-lease/leases';
const urlOf = ({ metadata }) => `/api/v1/namespaces/${metadata.namespace}/pods/${metadata.name}`;
const microTime = () => new Date().toISOString().replace('Z', '000Z');

/** Answers the API server's requests for logs, and resolves to the port. */
async function serveLogs({ key, cert }, store, logs) {
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'https://127.0.0.1');
    const [, , namespace, name, container] = pathname.split('/');
    searchParams.set('container', container);
    try {
      response.end(podLog(logs, store.get('Pod', `${namespace}/${name}`), searchParams, true).body);
    } catch (error) {
      response.writeHead(400).end(error.message);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

/**
 * Joins the sandbox's kubelet to a real API server, since a real one needs a container runtime. It registers
 * the nodes, renews their leases, and reports the status, events and logs that an image's tag calls for.
 */
export async function startKubelets({ request, ...api }, names) {
  const store = createStore(Date.now);
  const logs = createLogs(store);
  const runPods = createKubelet(logs, fateByTag);
  const status = {
    addresses: [{ type: 'InternalIP', address: '127.0.0.1' }],
    daemonEndpoints: { kubeletEndpoint: { Port: await serveLogs(api, store, logs) } },
  };
  for (const name of names) {
    store.put(await request('POST', '/api/v1/nodes', node(name, { cpu: '4', memory: '8Gi', status })));
    await request('POST', LEASES, { metadata: { name }, spec: { holderIdentity: name } });
  }

  let renewedAt = 0;
  async function renewLeases() {
    if (Date.now() - renewedAt < 1000) return;
    renewedAt = Date.now();
    for (const { metadata } of store.list('Node'))
      await request('PATCH', `${LEASES}/${metadata.name}`, { spec: { renewTime: microTime() } });
  }

  const sent = new Map();
  async function sendIfChanged({ metadata }, send) {
    if (sent.get(metadata.uid) === metadata.resourceVersion) return;
    await send(sent.has(metadata.uid));
    sent.set(metadata.uid, metadata.resourceVersion);
  }

  async function syncPods() {
    const { items } = await request('GET', '/api/v1/pods');
    const pods = items.filter(({ spec }) => store.get('Node', spec.nodeName ?? ''));
    const uids = new Set(pods.map(({ metadata }) => metadata.uid));
    for (const pod of store.list('Pod')) if (!uids.delete(pod.metadata.uid)) store.remove(pod);
    for (const pod of pods) {
      const { uid, deletionTimestamp } = pod.metadata;
      if (deletionTimestamp)
        await request('DELETE', urlOf(pod), { gracePeriodSeconds: 0, preconditions: { uid } });
      else if (uids.has(uid)) store.put({ ...pod, apiVersion: 'v1', kind: 'Pod' });
    }
    runPods(store);
    for (const pod of store.list('Pod'))
      await sendIfChanged(pod, () => request('PATCH', `${urlOf(pod)}/status`, { status: pod.status }));
    for (const event of store.list('Event')) {
      const { name, namespace } = event.metadata;
      const [url, body] = [`/api/v1/namespaces/${namespace}/events`, { ...event, metadata: { name } }];
      await sendIfChanged(event, (exists) =>
        exists ? request('PATCH', `${url}/${name}`, body) : request('POST', url, body),
      );
    }
  }

  let isOn = true;
  const running = (async () => {
    while (isOn) {
      // A pod can go between the list and the write. The next round sees that.
      await Promise.all([renewLeases(), syncPods()]).catch(
        (error) => /answered 40[49]/.test(error.message) || Promise.reject(error),
      );
      await sleep(100);
    }
  })();
  onTestFinished(() => ((isOn = false), running));
  return { stop: (name) => store.remove(store.get('Node', name)) };
}
