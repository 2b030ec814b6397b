import { destroy } from '../lifecycle.ts';
import { isReady, type Of, type Pod } from '../objects.ts';
import type { Store } from '../store.ts';
import { createPod, unlessZero } from './records.ts';
import { podsOf } from './replica-sets.ts';
import { syncRevision } from './revisions.ts';
import { objection } from './scheduler.ts';

const ALWAYS_TOLERATED = ['not-ready', 'unreachable', 'unschedulable'].map((taint) => ({
  key: `node.kubernetes.io/${taint}`,
  operator: 'Exists',
}));

function syncDaemonSet(store: Store, set: Of<'DaemonSet'>) {
  const { template, updateStrategy } = set.spec;
  const labels = { 'controller-revision-hash': syncRevision(store, set).hash };
  const isUpdated = (pod: Pod) =>
    pod.metadata.labels?.['controller-revision-hash'] === labels['controller-revision-hash'];
  const tolerations = [...(template.spec.tolerations ?? []), ...ALWAYS_TOLERATED];
  const nodes = store.list('Node').filter((node) => !objection({ ...template.spec, tolerations }, node));
  const wanted = nodes.map((node) => node.metadata.name);

  const existing = podsOf(store, set);
  const outdated = updateStrategy?.type === 'OnDelete' ? [] : existing.filter((pod) => !isUpdated(pod));
  const replaced = existing.every(isReady) ? outdated.slice(0, 1) : outdated.filter((pod) => !isReady(pod));
  const misplaced = existing.filter((pod) => !wanted.includes(pod.spec.nodeName ?? ''));
  for (const pod of [...replaced, ...misplaced]) destroy(store, pod);
  const served = store.owned('Pod', set).map((pod) => pod.spec.nodeName);
  for (const nodeName of wanted.filter((name) => !served.includes(name))) {
    createPod(store, set, template, { labels }, { nodeName, tolerations });
  }

  const pods = podsOf(store, set);
  const ready = pods.filter(isReady).length;
  store.setStatus(set, {
    observedGeneration: set.metadata.generation,
    desiredNumberScheduled: wanted.length,
    currentNumberScheduled: pods.length,
    updatedNumberScheduled: unlessZero(pods.filter(isUpdated).length),
    numberMisscheduled: 0,
    numberReady: ready,
    numberAvailable: unlessZero(ready),
    numberUnavailable: unlessZero(wanted.length - ready),
  });
}

export function syncDaemonSets(store: Store): void {
  for (const set of store.list('DaemonSet')) syncDaemonSet(store, set);
}
