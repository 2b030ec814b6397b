import { expect, test } from 'vitest';
import { deployment, given, object, verdicts } from '../support.ts';

const volume = (name, spec = {}, phase = 'Available') =>
  object('v1', 'PersistentVolume', name, {
    metadata: { labels: { tier: 'slow' } },
    spec: { capacity: { storage: '5Gi' }, accessModes: ['ReadWriteOnce'], ...spec },
    status: { phase },
  });
const claim = (spec = {}, phase = 'Pending') =>
  object('v1', 'PersistentVolumeClaim', 'shop/data', {
    spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '5Gi' } }, ...spec },
    status: { phase },
  });
const storageClass = object('storage.k8s.io/v1', 'StorageClass', 'block', {
  provisioner: 'disk.csi.example',
});
const taken = volume('other', { claimRef: { namespace: 'shop', name: 'older' } }, 'Bound');
const db = deployment('shop/db', {
  pod: { volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }] },
});

async function waiting(manifests, reason = 'pod has unbound immediate PersistentVolumeClaims') {
  const cluster = await given([db, storageClass, ...manifests]);
  cluster.editPod('shop/db', (pod) => {
    delete pod.spec.nodeName;
    const message = `0/3 nodes are available: ${reason}.`;
    pod.status = {
      phase: 'Pending',
      conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message }],
    };
  });
  return cluster;
}

test.each([
  [
    'storage-class',
    { storageClassName: 'blok' },
    [volume('disk')],
    'storage class blok, which does not exist',
  ],
  [
    'storage-class',
    {},
    [volume('disk', { storageClassName: 'manual' })],
    'class "", and volume disk has "manual"',
  ],
  [
    'capacity',
    { resources: { requests: { storage: '6G' } } },
    [volume('disk'), taken],
    'asks for 6G, and volume disk holds 5Gi',
  ],
  [
    'access-mode',
    { accessModes: ['ReadWriteMany'] },
    [taken, volume('disk')],
    'ReadWriteMany, and volume disk offers ReadWriteOnce',
  ],
  [
    'selector',
    { selector: { matchLabels: { tier: 'fast' } } },
    [taken, volume('disk')],
    'selects tier=fast, and volume disk has tier=slow',
  ],
  ['already-bound', {}, [taken], 'volume other is bound to claim shop/older'],
  [
    'already-bound',
    {},
    [volume('disk', { claimRef: { namespace: 'shop', name: 'data' } }, 'Released')],
    'reserved for the deleted claim',
  ],
])('volume.%s comes from comparing the claim with each volume (%#)', async (code, spec, volumes, why) => {
  const report = await (await waiting([claim(spec), ...volumes])).diagnose();
  expect(verdicts(report)).toEqual([`volume.${code} Deployment/db high`]);
  expect(report.causes[0].summary).toContain(why);
});

test("a provisioned class is judged by its provisioner's answer, not by others' volumes", async () => {
  const others = volume(
    'other',
    { storageClassName: 'block', claimRef: { namespace: 'a', name: 'b' } },
    'Bound',
  );
  const cluster = await waiting([claim({ storageClassName: 'block' }), others]);
  expect(verdicts(await cluster.diagnose())).toEqual(['volume.storage-class Deployment/db medium']);
  cluster.warn(
    cluster.get('PersistentVolumeClaim', 'shop/data'),
    'ProvisioningFailed',
    'rpc error: code = InvalidArgument desc = Volume capabilities MULTI_NODE_MULTI_WRITER not supported',
  );
  expect(verdicts(await cluster.diagnose())).toEqual(['volume.access-mode Deployment/db high']);
});

test('a bound claim, and an unbound one that no pod waits for, are no fault', async () => {
  const spare = {
    ...claim({ accessModes: ['ReadWriteMany'] }),
    metadata: { namespace: 'shop', name: 'spare' },
  };
  const cluster = await given([db, claim({}, 'Bound'), spare, volume('disk')]);
  expect(verdicts(await cluster.diagnose())).toEqual([]);
  expect(verdicts(await cluster.diagnose('shop/spare'))).toEqual([
    'volume.access-mode PersistentVolumeClaim/spare high',
  ]);
});

test.each([
  ['a full quota', '20Gi', '20Gi', 'quota.storage ResourceQuota/disks high'],
  ['a quota with little room', '20Gi', '18Gi', 'quota.storage ResourceQuota/disks medium'],
  ['a quota with plenty', '1Ti', '18Gi', 'volume.mount Deployment/db high'],
])('a claim that does not exist, beside %s', async (_, hard, used, verdict) => {
  const status = { hard: { 'requests.storage': hard }, used: { 'requests.storage': used } };
  const cluster = await waiting(
    [object('v1', 'ResourceQuota', 'shop/disks', { status })],
    'persistentvolumeclaim "data" not found',
  );
  expect(verdicts(await cluster.diagnose())).toEqual([verdict]);
});
