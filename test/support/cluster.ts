import { execFile } from 'node:child_process';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { startCluster as start } from '../../src/sandbox/kubernetes/index.ts';
import { startShop as openShop } from '../../src/sandbox/stories/shop.ts';

const FATES = {
  crash: { state: 'crash', log: ['starting', 'panic: assignment to entry in nil map'] },
  oom: { state: 'oom', log: ['starting', 'loading the catalogue into memory'] },
  missing: { state: 'pull-failure' },
  unready: { state: 'running', ready: false },
  hang: { state: 'running' },
};

/** An image's tag says what becomes of its container. Any other tag is healthy. */
export const fateByTag = ({ container }) => FATES[container.image.split(':').at(-1)];

function forThisTest(cluster) {
  onTestFinished(() => cluster.stop());
  return cluster;
}

export const startCluster = async (options = {}) => forThisTest(await start({ fate: fateByTag, ...options }));

/** The demo's healthy shop, ready for a story. Its rollouts finish at once. */
export const startShop = async (options = {}) => forThisTest(await openShop({ stepMs: 0, ...options }));

/** Runs the real kubectl against the cluster as its admin, and returns what it printed. */
export async function kubectl(cluster, ...args) {
  const env = {
    PATH: process.env.PATH,
    HOME: dirname(cluster.kubeconfig),
    KUBECONFIG: cluster.adminKubeconfig,
  };
  const { stdout } = await promisify(execFile)('kubectl', args, { env });
  return stdout.trim();
}
