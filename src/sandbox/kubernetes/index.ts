import { randomUUID } from 'node:crypto';
import { channel } from 'node:diagnostics_channel';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ApiRequest } from './api/request.ts';
import { ADMIN, startApiServer } from './api/server.ts';
import { createWatches } from './api/watch.ts';
import { createFaults } from './faults.ts';
import { writeKubeconfig } from './kubeconfig.ts';
import { servedResources } from './resources.ts';
import { createState, type StateOptions } from './state.ts';

export interface ClusterOptions extends StateOptions {
  /** The kubeconfig context. */
  name?: string;
  /** Optional API groups to install: `gateway.networking.k8s.io`, `networking.istio.io`. */
  groups?: string[];
  /** Runs the controllers one step at a time on this beat. Without it, they come to rest after each request. */
  stepMs?: number;
}

const CLIENT = 'system:serviceaccount:sandbox:client';

/** Gets each request that any cluster of this process takes with the client's token. */
const audit = channel('sandbox:kubernetes:audit');

const isWrite = ({ verb, resource, dryRun, code = 500 }: ApiRequest) =>
  !/^(get|list|watch)$/.test(verb) && resource !== 'selfsubjectaccessreviews' && !dryRun && code < 300;

/** A Kubernetes API server on loopback, with controllers and a kubelet behind it. */
export async function startCluster({
  name = 'sandbox',
  groups = [],
  stepMs,
  ...options
}: ClusterOptions = {}) {
  const { store, logs, controls, step } = createState(options);
  const faults = createFaults();
  const watches = createWatches(store);
  const requests: ApiRequest[] = [];
  const [token, adminToken] = [randomUUID(), randomUUID()];
  const server = await startApiServer({
    store,
    logs,
    faults,
    watches,
    resources: servedResources(groups),
    users: new Map([
      [`Bearer ${token}`, CLIENT],
      [`Bearer ${adminToken}`, ADMIN],
      [`Basic ${btoa(`${ADMIN}:${adminToken}`)}`, ADMIN],
    ]),
    onRequest(request) {
      requests.push(request);
      if (request.user === CLIENT) audit.publish(request);
    },
    onAnswered: (request) => (!stepMs && isWrite(request) ? controls.settle() : undefined),
  });
  const beat = stepMs ? setInterval(step, stepMs) : undefined;
  // Over plain HTTP kubectl withholds a kubeconfig's token, but it does send what the URL holds.
  const adminUrl = server.url.replace('//', `//${ADMIN}:${adminToken}@`);
  const folder = mkdtempSync(join(tmpdir(), 'sandbox-cluster-'));

  return {
    ...controls,
    ...faults.controls,
    ...watches.controls,
    url: server.url,
    token,
    kubeconfig: writeKubeconfig(join(folder, 'kubeconfig'), name, server.url, token),
    /** For kubectl. No fault touches its user. */
    adminKubeconfig: writeKubeconfig(join(folder, 'admin'), name, adminUrl, adminToken),
    requests,
    /** The requests that were accepted as changes. */
    writes: () => requests.filter(isWrite),
    async stop() {
      clearInterval(beat);
      await server.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type SandboxCluster = Awaited<ReturnType<typeof startCluster>>;
