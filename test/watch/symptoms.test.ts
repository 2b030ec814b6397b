import { expect, test } from 'vitest';
import { createSnapshot } from '../../src/evidence/kubernetes/snapshot.ts';
import { daemonSet, deployment, job, node, pod, statefulSet } from '../../src/sandbox/kubernetes/builders.ts';
import { createState } from '../../src/sandbox/kubernetes/state.ts';
import { isSuspect, symptomsIn, WATCHED } from '../../src/watch/kubernetes/symptoms.ts';
import { fateByTag } from '../support/cluster.ts';
import { HOUR, setImage } from './setup.ts';

const MINUTE = 60_000;

function symptomsAfter(arrange) {
  const { controls: cluster } = createState({ fate: fateByTag });
  arrange(cluster);
  cluster.settle();
  const snapshot = createSnapshot(Date.now());
  snapshot.add(WATCHED.flatMap((kind) => cluster.list(kind)).filter(isSuspect));
  const lines = symptomsIn(snapshot).map(
    ({ name, object }) => `${name} ${object.kind ?? '?'} ${object.name}`,
  );
  return [...new Set(lines)];
}

const rollOut = (build, tag, ago) => (cluster) => {
  const workload = build('shop/api', { replicas: 2 });
  cluster.ago(2 * HOUR, () => cluster.apply(workload));
  cluster.ago(ago, () => setImage(cluster, 'shop/api', tag, workload.kind));
};

const runOf = (cluster, minutesAgo, tag) => {
  const ownerReferences = [
    { apiVersion: 'batch/v1', kind: 'CronJob', name: 'report', uid: 'u', controller: true },
  ];
  const parts = { image: `app:${tag}`, metadata: { ownerReferences }, spec: { backoffLimit: 0 } };
  const status = tag === 'ok' ? { conditions: [{ type: 'Complete', status: 'True' }] } : undefined;
  cluster.ago(minutesAgo * MINUTE, () =>
    cluster.apply(job(`shop/report-${minutesAgo}`, { ...parts, status })),
  );
};

/** A pod whose container last ended some minutes ago, after a run of `lasted` minutes. */
const restarted =
  ({ reason, ago, lasted, restartCount, ready }) =>
  (cluster) => {
    const at = (minutes) => new Date(Date.now() - minutes * MINUTE).toISOString();
    const terminated = { reason, exitCode: 137, startedAt: at(ago + lasted), finishedAt: at(ago) };
    const container = {
      name: 'solo',
      ready,
      restartCount,
      state: { running: { startedAt: at(ago) } },
      lastState: { terminated },
    };
    cluster.setControllers(false);
    cluster.apply(pod('shop/solo', { status: { phase: 'Running', containerStatuses: [container] } }));
  };

test.each([
  [
    'a crash loop',
    (c) => c.apply(deployment('shop/api', { image: 'app:crash', replicas: 3 })),
    'CrashLoop Deployment api',
  ],
  [
    'a crashing init container',
    (c) =>
      c.apply(statefulSet('shop/db', { pod: { initContainers: [{ name: 'init', image: 'app:crash' }] } })),
    'CrashLoop StatefulSet db',
  ],
  [
    'a crash loop between two crashes',
    restarted({ reason: 'Error', ago: 0, lasted: 1, restartCount: 5, ready: true }),
    'CrashLoop ? solo',
  ],
  [
    'a loop of OOM kills',
    (c) => c.apply(daemonSet('shop/agent', { image: 'app:oom' })),
    'OOMKilled DaemonSet agent',
  ],
  [
    'one OOM kill',
    restarted({ reason: 'OOMKilled', ago: 6, lasted: 600, restartCount: 1, ready: true }),
    'OOMKilled ? solo',
  ],
  [
    'a failed Job',
    (c) => c.apply(job('shop/migrate', { image: 'app:oom', spec: { backoffLimit: 0 } })),
    'JobFailed Job migrate',
  ],
  ["a CronJob's latest run", (c) => [runOf(c, 9, 'ok'), runOf(c, 5, 'crash')], 'JobFailed CronJob report'],
  [
    'a Deployment past its deadline',
    rollOut(deployment, 'missing', 15 * MINUTE),
    'RolloutStuck Deployment api',
  ],
  [
    'a StatefulSet held up by a pod',
    rollOut(statefulSet, 'missing', 15 * MINUTE),
    'RolloutStuck StatefulSet api',
  ],
  ['a DaemonSet held up by a pod', rollOut(daemonSet, 'unready', 15 * MINUTE), 'RolloutStuck DaemonSet api'],
  [
    'a dead node, and not its pods',
    (c) => [c.apply(daemonSet('shop/agent')), c.setNodeReady('node-2', false)],
    'NodeNotReady Node node-2',
  ],
  [
    'a new node that falls silent',
    (c) => [c.apply(node('node-9')), c.setNodeReady('node-9', false)],
    'NodeNotReady Node node-9',
  ],
])('sees %s', (_, arrange, expected) => {
  expect(symptomsAfter(arrange)).toEqual([expected]);
});

test.each([
  ['a finished rollout', rollOut(deployment, '2', 15 * MINUTE)],
  ['a Deployment that still has time', rollOut(deployment, 'unready', MINUTE)],
  ['a StatefulSet that still has time', rollOut(statefulSet, 'unready', MINUTE)],
  [
    'an OOM kill an hour ago',
    restarted({ reason: 'OOMKilled', ago: 60, lasted: 600, restartCount: 1, ready: true }),
  ],
  [
    'one crash of a pod with old restarts',
    restarted({ reason: 'Error', ago: 0, lasted: 600, restartCount: 9, ready: false }),
  ],
  ['a CronJob that has succeeded since', (c) => [runOf(c, 9, 'crash'), runOf(c, 5, 'ok')]],
  [
    'a node that is joining',
    (c) =>
      c.apply(
        node('node-9', {
          status: { conditions: [{ type: 'Ready', status: 'False', reason: 'KubeletNotReady' }] },
        }),
      ),
  ],
  [
    'a node that the autoscaler removes',
    (c) => {
      c.edit(
        'Node',
        'node-1',
        (draft) =>
          (draft.spec = { taints: [{ key: 'ToBeDeletedByClusterAutoscaler', effect: 'NoSchedule' }] }),
      );
      c.setNodeReady('node-1', false);
    },
  ],
])('is quiet about %s', (_, arrange) => {
  expect(symptomsAfter(arrange)).toEqual([]);
});
