import { expect, test } from 'vitest';
import { deployment, diagnoseIn, verdicts } from '../../diagnosis/support.ts';
import { startControlPlane } from '../../support/control-plane.ts';
import { FAULTS, healthy } from './faults.ts';

const SLOWLY = { timeout: 90_000, interval: 1000 };
const isWorkload = ({ apiVersion }) => /^(apps|batch)\//.test(apiVersion);

test('each fault gets its one cause, with no gap, and a healthy namespace beside them none', async () => {
  const cluster = await startControlPlane();
  await cluster.kubectl('taint', 'node', 'node-2', 'team=data:NoSchedule');
  await cluster.kubectl('cordon', 'node-3');
  const objects = [...FAULTS.flatMap(([, objectsIn], index) => objectsIn(`n${index}`)), ...healthy('fine')];
  await cluster.apply(...objects.filter((object) => !isWorkload(object)));
  // Admission policies take effect some time after they are stored.
  const [{ metadata }] = (await cluster.get('namespaces', '-l', 'policy=on')).items;
  await expect
    .poll(() =>
      cluster.kubectl('run', 'x', '--image=x', '--dry-run=server', '-n', metadata.name).catch(String),
    )
    .toContain('denied');
  await cluster.apply(...objects.filter(isWorkload));

  async function outcomeIn(namespace) {
    const report = await diagnoseIn(cluster, namespace);
    const gaps = report.gaps.filter(({ source }) => source === 'kubernetes');
    return [...verdicts(report).map((verdict) => verdict.replace(/ (high|medium)$/, '')), ...gaps];
  }
  for (const [index, [cause]] of FAULTS.entries())
    await expect.poll(() => outcomeIn(`n${index}`), SLOWLY).toEqual([cause]);
  await cluster.rolledOut('fine', 'deployment/web');
  expect(await outcomeIn('fine')).toEqual([]);
});

test('a silent kubelet and a dead scheduler are named', async () => {
  const cluster = await startControlPlane();
  await cluster.apply(deployment('shop/web', { replicas: 3 }));
  await cluster.rolledOut('shop', 'deployment/web');
  const [{ spec }] = (await cluster.get('pods', '-n', 'shop')).items;
  await cluster.scheduler.kill();
  cluster.stopKubelet(spec.nodeName);
  await cluster.apply(deployment('late/web'));

  const first = async (namespace) => verdicts(await diagnoseIn(cluster, namespace))[0];
  await expect.poll(() => first('shop'), SLOWLY).toBe(`node.kubelet-down Node/${spec.nodeName} high`);
  await expect
    .poll(() => first('late'), SLOWLY)
    .toBe('scheduling.scheduler-down Scheduler/kube-scheduler high');
});
