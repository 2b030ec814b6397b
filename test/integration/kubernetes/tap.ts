import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { request } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { writeKubeconfig } from '../../../src/sandbox/kubernetes/kubeconfig.ts';
import { tempFolder } from '../../support/redis.ts';

/** Passes Greenlight's requests on to a control plane. It notes the status of each write, and can hold one up. */
export async function startTap({ server, cert, token }) {
  const writes = [];
  const hooks = [];
  const tap = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const isWrite = method !== 'GET' && !/dryRun=All|selfsubjectaccessreviews/.test(url);
    if (isWrite) await hooks.shift()?.();
    const onward = request(server + url, { method, headers, ca: readFileSync(cert) }, (response) => {
      if (isWrite) writes.push(response.statusCode);
      response.pipe(outgoing.writeHead(response.statusCode, response.headers));
    });
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(tap.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void tap.close().closeAllConnections());
  const address = `http://127.0.0.1:${tap.address().port}`;
  const kubeconfig = writeKubeconfig(join(tempFolder(), 'kubeconfig'), 'tap', address, token);
  return { kubeconfig, writes, beforeNextWrite: (hook) => hooks.push(hook) };
}
