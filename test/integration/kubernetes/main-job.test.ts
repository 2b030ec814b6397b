import { expect, test } from 'vitest';
import { checkKubernetes } from '../../../src/cli/doctor/kubernetes.ts';
import { connectClusters } from '../../../src/evidence/cluster.ts';
import { deployment } from '../../../src/sandbox/kubernetes/builders.ts';
import { problemsIn } from '../../cli/doctor/results.ts';
import { startGreenlight } from '../../support/app.ts';
import { startControlPlane } from '../../support/control-plane.ts';
import { readable, waitForMessage } from '../../support/slack.ts';

test('doctor asks for the write grant; then a bad rollout is noticed, rolled back and resolved', async () => {
  const cluster = await startControlPlane();
  await cluster.apply(deployment('shop/checkout', { image: 'checkout:1', replicas: 2 }));
  await cluster.rolledOut('shop', 'deployment/checkout');
  const settings = { watch: { kubernetes: true, resolveAfter: '0s' } };
  const { slack, config } = await startGreenlight({ cluster, settings });

  const problems = async () =>
    problemsIn(await checkKubernetes(config, connectClusters(config).get('default'), String));
  expect(await problems()).toEqual(Array(3).fill(expect.stringContaining('apply deploy/write-access')));
  await cluster.grant('write-access', 'shop');
  await expect.poll(problems).toEqual([]);

  await cluster.apply(deployment('shop/checkout', { image: 'checkout:crash', replicas: 2 }));
  const card = await waitForMessage(slack, '[Approve]');
  await waitForMessage(slack, /Likely cause[^]*revision 2[^]*assignment to entry in nil map/);
  await slack.click(slack.users.approver, card, 'Approve');
  await expect.poll(() => slack.roots().map(readable)).toEqual([expect.stringContaining('Resolved')]);
  await waitForMessage(slack, /Recovered/i);
  const { items } = await cluster.get('pods', '-n', 'shop');
  expect(items.map(({ spec }) => spec.containers[0].image)).toEqual(['checkout:1', 'checkout:1']);
});
