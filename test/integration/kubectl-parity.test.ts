import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { daemonSet, deployment, statefulSet } from '../../src/sandbox/kubernetes/builders.ts';
import { startGate } from '../remediation/support.ts';
import { startCluster } from '../support/cluster.ts';
import { startControlPlane } from '../support/control-plane.ts';
import { tempFolder } from '../support/redis.ts';

/** The kubeconfig of a cluster that may be thrown away. KUBECONFIG and the default file are never used. */
const DISPOSABLE = process.env.DISPOSABLE_KUBECONFIG;
const IMAGE = 'registry.k8s.io/pause';
const BUILDERS = { deployment, statefulset: statefulSet, daemonset: daemonSet };

const twice = (cluster) => [cluster, cluster];
/** Greenlight works in the first cluster of each pair, and kubectl in the second. */
const PAIRS = DISPOSABLE
  ? { 'the disposable cluster': () => twice({ kubeconfig: DISPOSABLE, adminKubeconfig: DISPOSABLE }) }
  : {
      'the sandbox': () => Promise.all([startCluster(), startCluster()]),
      'a real control plane': async () => twice(await startControlPlane()),
    };

/** A new namespace for one of the two to work in. */
async function startSide(cluster, isReal) {
  const namespace = `greenlight-parity-${randomBytes(4).toString('hex')}`;
  const folder = tempFolder();
  const env = {
    ...(DISPOSABLE ? process.env : { PATH: process.env.PATH, HOME: folder }),
    KUBECONFIG: cluster.adminKubeconfig,
  };
  const kubectl = async (...args) =>
    (await promisify(execFile)('kubectl', ['-n', namespace, ...args], { env })).stdout;

  async function create(manifest) {
    const file = join(folder, 'manifest.json');
    writeFileSync(file, JSON.stringify(manifest));
    await kubectl('create', '--validate=false', '-f', file);
  }
  await create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } });
  if (DISPOSABLE) onTestFinished(() => kubectl('delete', 'namespace', namespace, '--wait=false'));
  for (const roles of ['write-access', 'node-actions']) await cluster.grant?.(roles, namespace);

  /** Gives the workload two revisions. The second has fields and an annotation that the first lacks. */
  async function deploy(kind) {
    const rolledOut = () => isReal && kubectl('rollout', 'status', `${kind}/web`, '--timeout=120s');
    const container = { resources: { limits: { memory: '32Mi' } } };
    await create(BUILDERS[kind](`${namespace}/web`, { image: `${IMAGE}:3.9`, container }));
    await rolledOut();
    const containers = [{ name: 'web', image: `${IMAGE}:3.10`, env: [{ name: 'MODE', value: 'new' }] }];
    const metadata = { annotations: { 'kubernetes.io/change-cause': 'upgrade' } };
    await kubectl(
      'patch',
      `${kind}/web`,
      '-p',
      JSON.stringify({ metadata, spec: { template: { spec: { containers } } } }),
    );
    await rolledOut();
  }

  /** An object without what differs between any two: identity, times, and what controllers write. */
  async function read(object) {
    const { metadata, spec } = JSON.parse(await kubectl('get', object, '-o', 'json'));
    const annotations = Object.entries(metadata.annotations ?? {}).filter(
      ([key]) => !key.startsWith('deployment.kubernetes.io/'),
    );
    const json = JSON.stringify({
      labels: metadata.labels,
      annotations,
      spec: { ...spec, taints: undefined },
    });
    return JSON.parse(json.replace(/(restartedAt":")[^"]+/, '$1TIME'));
  }
  return { cluster, namespace, kubectl, deploy, read };
}

async function runInGreenlight({ cluster }, text) {
  const { gate, propose, approve } = await startGate({ cluster });
  const proposal = await propose(text);
  await approve(proposal);
  await gate.advance(proposal.id);
  expect((await gate.get(proposal.id)).steps[0].state).toBe('done');
  return proposal.steps[0].command;
}

const forKinds = (kinds, ...rest) => kinds.map((kind) => [rest[0], kind, ...rest.slice(1)]);
const ALL = Object.keys(BUILDERS);

describe.each(Object.keys(PAIRS))('on %s', (place) => {
  async function startSides() {
    const [first, second] = await PAIRS[place]();
    return [await startSide(first, first === second), await startSide(second, first === second)];
  }

  test.each([
    ...forKinds(ALL, 'restart', '', 'rollout restart OBJECT'),
    ...forKinds(ALL, 'rollback', '', 'rollout undo OBJECT --to-revision=1'),
    ...forKinds(['deployment', 'statefulset'], 'scale', 'replicas=2', 'scale OBJECT --replicas=2'),
    ...forKinds(
      ALL,
      'set-resources',
      'memoryLimit=64Mi cpuRequest=10m',
      'set resources OBJECT -c web --limits=memory=64Mi --requests=cpu=10m',
    ),
  ])(
    '%s of a %s gives the same object as the kubectl command on its card',
    async (action, kind, params, command) => {
      const [ours, theirs] = await startSides();
      await Promise.all([ours.deploy(kind), theirs.deploy(kind)]);
      const object = `${kind}/web`;
      const before = await theirs.read(object);

      const shown = await runInGreenlight(ours, `${action} ${ours.namespace}/web ${params}`);
      await theirs.kubectl(...command.replace('OBJECT', object).split(' '));

      expect(shown).toBe(`kubectl ${command.replace('OBJECT', `${object} -n ${ours.namespace}`)}`);
      const after = await theirs.read(object);
      expect(after).not.toEqual(before);
      expect(await ours.read(object)).toEqual(after);
    },
  );

  test('cordon and uncordon give the same node as kubectl', async () => {
    const [ours, theirs] = await startSides();
    const name = await theirs.kubectl('get', 'nodes', '-o', 'jsonpath={.items[0].metadata.name}');
    if (DISPOSABLE) onTestFinished(() => theirs.kubectl('uncordon', name));
    // In turn, because in a real cluster both sides share the node.
    async function statesAfter(side, run) {
      const states = [];
      for (const verb of ['cordon', 'uncordon']) {
        await run(verb);
        states.push(await side.read(`node/${name}`));
      }
      return states;
    }
    const expected = await statesAfter(theirs, (verb) => theirs.kubectl(verb, name));
    expect(expected.map(({ spec }) => spec.unschedulable)).toEqual([true, undefined]);
    expect(await statesAfter(ours, (verb) => runInGreenlight(ours, `${verb} ${name}`))).toEqual(expected);
  });
});
