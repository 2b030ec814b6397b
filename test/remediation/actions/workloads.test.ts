import { expect, test } from 'vitest';
import { undoSteps } from '../../../src/remediation/proposal.ts';
import {
  autoscaler,
  cronJob,
  daemonSet,
  deployment,
  statefulSet,
} from '../../../src/sandbox/kubernetes/builders.ts';
import { replicasOf, setImage, startGate } from '../support.ts';

const KINDS = [
  ['Deployment', deployment],
  ['StatefulSet', statefulSet],
  ['DaemonSet', daemonSet],
];
const templateOf = (cluster, kind = 'Deployment') => cluster.get(kind, 'shop/web').spec.template;
const containerOf = (cluster, kind) => templateOf(cluster, kind).spec.containers[0];
const podsOf = (cluster) =>
  cluster
    .list('Pod', 'shop')
    .flatMap(({ metadata }) => (metadata.labels.app === 'web' ? [metadata.uid] : []));

test.each(KINDS)(
  'restart replaces the pods of a %s, and rollback passes over that restart',
  async (kind, build) => {
    const { cluster, run, propose, carryOut, undo } = await startGate();
    cluster.apply(build('shop/web', { image: 'web:1' }));
    cluster.edit(kind, 'shop/web', ({ spec }) =>
      Object.assign(spec.template.spec.containers[0], { image: 'web:2', args: ['--new'] }),
    );
    const pods = podsOf(cluster);
    const restarted = await run('restart shop/web');
    expect(restarted.state).toBe('done');
    expect(undoSteps(restarted)).toEqual([]);
    expect(podsOf(cluster).map((uid) => pods.includes(uid))).toEqual(pods.map(() => false));

    const proposal = await propose('rollback shop/web');
    expect(proposal.steps[0]).toMatchObject({
      command: `kubectl rollout undo ${kind.toLowerCase()}/web -n shop --to-revision=1`,
      dryRun: true,
      changes: [
        { path: 'containers[web].image', before: 'web:2', after: 'web:1' },
        { path: 'containers[web].args', before: '--new' },
      ],
    });
    expect(containerOf(cluster, kind).image).toBe('web:2');
    const done = await carryOut(proposal);
    expect(containerOf(cluster, kind)).toMatchObject({ image: 'web:1' });
    expect(containerOf(cluster, kind).args).toBeUndefined();
    await undo(done);
    expect(containerOf(cluster, kind)).toMatchObject({ image: 'web:2', args: ['--new'] });
    expect(cluster.writes()).toHaveLength(3);
  },
);

test('a rollback shows no secret, stores none, and says which annotations go back', async () => {
  const { cluster, propose, redis } = await startGate();
  const container = { env: [{ name: 'DB_PASSWORD', value: 'first-horse-battery' }] };
  cluster.apply(deployment('shop/web', { container }));
  cluster.edit('Deployment', 'shop/web', ({ metadata, spec }) => {
    metadata.annotations['example.com/owner'] = 'payments';
    spec.template.spec.containers[0].env[0].value = 'second-horse-battery';
  });
  const { id, steps } = await propose('rollback shop/web');
  expect(steps[0].changes).toMatchObject([{ path: 'containers[web].env[DB_PASSWORD].value' }]);
  expect(steps[0].warnings.join()).toContain('example.com/owner');
  expect(await redis.get(`gl:proposal:${id}`)).not.toContain('horse');
});

test.each(KINDS.slice(0, 2))(
  'scale sets the replicas of a %s, to zero too, and can be undone',
  async (kind, build) => {
    const { cluster, run, undo } = await startGate();
    cluster.apply(build('shop/web', { replicas: 3 }));
    const done = await run('scale shop/web replicas=0');
    expect(done.steps[0]).toMatchObject({
      changes: [{ path: 'replicas', before: '3', after: '0' }],
      warnings: ['This stops every pod.'],
    });
    expect(podsOf(cluster)).toEqual([]);
    expect(undoSteps(await undo(done))).toEqual([]);
    expect(podsOf(cluster)).toHaveLength(3);
    expect(cluster.writes().map(({ subresource }) => subresource)).toEqual(['scale', 'scale']);
  },
);

test('set-resources changes one container, and can be undone only to values that were set', async () => {
  const { cluster, run, order, undo } = await startGate();
  const containers = [
    { name: 'web', image: 'web:1', resources: { limits: { memory: '128Mi', cpu: '1' } } },
    { name: 'proxy', image: 'proxy:1' },
  ];
  cluster.apply(deployment('shop/web', { pod: { containers } }));
  expect((await order('set-resources shop/web memoryLimit=256Mi')).message).toContain('it has web and proxy');
  const done = await run('set-resources shop/web container=web memoryLimit=256Mi');
  expect(done.steps[0].command).toBe(
    'kubectl set resources deployment/web -n shop -c web --limits=memory=256Mi',
  );
  expect(containerOf(cluster).resources.limits).toEqual({ memory: '256Mi', cpu: '1' });
  expect(templateOf(cluster).spec.containers[1].resources?.limits).toBeUndefined();
  await undo(done);
  expect(containerOf(cluster).resources.limits.memory).toBe('128Mi');
  expect(undoSteps(await run('set-resources shop/web container=proxy cpuRequest=100m'))).toEqual([]);
});

test('set-autoscaler-max, suspend-cronjob and resume-cronjob set their field and can be undone', async () => {
  const { cluster, run, undo } = await startGate();
  cluster.apply(autoscaler('shop/checkout', { max: 5 }), cronJob('shop/report'));
  const max = () => cluster.get('HorizontalPodAutoscaler', 'shop/checkout').spec.maxReplicas;
  const raised = await run('set-autoscaler-max shop/checkout maxReplicas=9');
  expect(max()).toBe(9);
  await undo(raised);
  expect(max()).toBe(5);

  const isSuspended = () => cluster.get('CronJob', 'shop/report').spec.suspend;
  const suspended = await run('suspend-cronjob shop/report');
  expect(isSuspended()).toBe(true);
  expect((await undo(suspended)).steps[0].action).toBe('resume-cronjob');
  expect(isSuspended()).toBe(false);
});

test('the preview warns of whatever would revert the change', async () => {
  const { cluster, propose } = await startGate();
  cluster.apply(
    autoscaler('shop/checkout'),
    deployment('shop/argo', { metadata: { annotations: { 'argocd.argoproj.io/tracking-id': 'shop' } } }),
    deployment('shop/flux', { metadata: { labels: { 'kustomize.toolkit.fluxcd.io/name': 'shop' } } }),
    deployment('shop/plain'),
  );
  const warningsFor = async (name) =>
    (await propose(`scale shop/${name} replicas=4`)).steps[0].warnings.join();
  expect(await warningsFor('checkout')).toContain('Autoscaler checkout (1 to 5 replicas) will override');
  expect(await warningsFor('argo')).toContain('Argo CD');
  expect(await warningsFor('flux')).toContain('Flux');
  expect(await warningsFor('plain')).toBe('');
});

test('what cannot work is refused at the preview, with the cause, and opens no thread', async () => {
  const { cluster, order, incidents } = await startGate();
  cluster.apply(
    deployment('shop/paused', { spec: { paused: true } }),
    deployment('shop/twin'),
    statefulSet('shop/twin'),
    deployment('shop/small', { container: { resources: { limits: { memory: '128Mi' } } } }),
  );
  for (const [text, cause] of [
    ['rollback shop/checkout', 'no earlier revision differs'],
    ['rollback shop/checkout revision=7', 'there is no revision 7 (it has 1)'],
    ['restart shop/paused', 'paused'],
    ['restart shop/nothing', 'there is no Deployment or StatefulSet or DaemonSet shop/nothing'],
    ['restart shop/twin', 'deployment/shop/twin or statefulset/shop/twin'],
    ['restart shop/Not_Valid', 'no valid name'],
    ['scale shop/checkout replicas=2', 'already like that'],
    ['scale shop/checkout replicas=-1', 'replicas: expected a whole number'],
    ['scale shop/checkout replicas=3 force=true', 'force'],
    ['set-resources shop/checkout memoryLimit=512m', '1Mi or more'],
    ['set-resources shop/checkout', 'give memoryLimit'],
    ['set-resources shop/small memoryRequest=1Gi', 'the API server answered 422'],
  ]) {
    expect(await order(text), text).toMatchObject({
      status: 'refused',
      message: expect.stringContaining(cause),
    });
  }
  expect(await incidents.get('1')).toBeUndefined();
  expect(cluster.writes()).toEqual([]);
  expect((await order('restart sts/shop/twin')).proposal.steps[0].target.kind).toBe('StatefulSet');
});

test('without write access there is no card, and the command is given instead', async () => {
  const { cluster, order } = await startGate();
  setImage(cluster, 'checkout:2');
  cluster.forbid({ verb: 'patch' });
  expect(await order('scale shop/checkout replicas=3')).toMatchObject({
    status: 'refused',
    message: expect.stringContaining('403'),
    command: 'kubectl scale deployment/checkout -n shop --replicas=3',
  });
  expect(replicasOf(cluster)).toBe(2);
});
