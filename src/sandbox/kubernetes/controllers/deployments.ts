import { destroy, save } from '../lifecycle.ts';
import { isReady, pathOf, type Of } from '../objects.ts';
import { countOf } from '../quantity.ts';
import type { Store } from '../store.ts';
import { deploymentStatus } from './deployment-status.ts';
import { emit, ownedBy, sum } from './records.ts';
import { podsOf } from './replica-sets.ts';
import { templateHash } from './revisions.ts';

type Deployment = Of<'Deployment'>;
type ReplicaSet = Of<'ReplicaSet'>;

const REVISION = 'deployment.kubernetes.io/revision';
const HISTORY = 'deployment.kubernetes.io/revision-history';
const revisionOf = (set?: ReplicaSet) => Number(set?.metadata.annotations?.[REVISION] ?? 0);

/** Creates the ReplicaSet for the Deployment's template or, after a rollback, renumbers the old one. */
function promote(store: Store, deployment: Deployment, name: string, hash: string, revision: number) {
  const existing = store.get('ReplicaSet', pathOf({ ...deployment.metadata, name }));
  const earlier = existing?.metadata.annotations ?? {};
  const history = [earlier[HISTORY], earlier[REVISION]].filter(Boolean).join(',');
  const annotations = {
    ...earlier,
    ...deployment.metadata.annotations,
    [REVISION]: String(revision),
    ...(history && { [HISTORY]: history }),
  };
  const { template, selector } = deployment.spec;
  const labels = { ...template.metadata?.labels, 'pod-template-hash': hash };
  save(store, {
    apiVersion: 'apps/v1',
    kind: 'ReplicaSet',
    metadata: { name, labels, annotations, ...ownedBy(deployment) },
    spec: {
      replicas: existing?.spec.replicas ?? 0,
      selector: { ...selector, matchLabels: { ...selector.matchLabels, 'pod-template-hash': hash } },
      template: { ...template, metadata: { ...template.metadata, labels } },
    },
  });
}

function limitsOf({ spec: { replicas, strategy } }: Deployment) {
  if (!strategy?.rollingUpdate) return { surge: 0, unavailable: 0 };
  const surge = countOf(strategy.rollingUpdate.maxSurge ?? 0, replicas, Math.ceil);
  const unavailable = countOf(strategy.rollingUpdate.maxUnavailable ?? 0, replicas, Math.floor);
  return { surge, unavailable: surge + unavailable === 0 ? 1 : unavailable };
}

/** One step of a rollout: grow the new set as far as the surge allows, and shrink the old ones as far as is safe. */
function roll(store: Store, deployment: Deployment, current: ReplicaSet, old: ReplicaSet[]) {
  function resize(set: ReplicaSet, replicas: number) {
    if (replicas === set.spec.replicas) return;
    save(store, { ...set, spec: { ...set.spec, replicas } });
    const message = `Scaled ${replicas > set.spec.replicas ? 'up' : 'down'} replica set ${set.metadata.name} to ${replicas} from ${set.spec.replicas}`;
    emit(store, deployment, 'Normal', 'ScalingReplicaSet', message);
  }
  const ready = (set: ReplicaSet) => Math.min(set.spec.replicas, podsOf(store, set).filter(isReady).length);
  const { replicas, strategy } = deployment.spec;
  const oldSize = sum(old.map((set) => set.spec.replicas));
  if (strategy?.type === 'Recreate' && oldSize > 0) {
    for (const set of old) resize(set, 0);
    return;
  }

  const { surge, unavailable } = limitsOf(deployment);
  resize(current, Math.min(replicas, Math.max(current.spec.replicas, replicas + surge - oldSize)));
  let spare = oldSize + ready(current) - Math.max(0, replicas - unavailable);
  for (const set of old.toSorted((a, b) => ready(a) - ready(b))) {
    const cut = Math.max(0, Math.min(spare, set.spec.replicas));
    resize(set, set.spec.replicas - cut);
    spare -= cut;
  }
}

function syncDeployment(store: Store, deployment: Deployment) {
  const sets = () => store.owned('ReplicaSet', deployment).sort((a, b) => revisionOf(b) - revisionOf(a));
  const hash = templateHash(deployment.spec.template);
  const name = `${deployment.metadata.name}-${hash}`;
  const [newest] = sets();
  if (newest?.metadata.name !== name && !deployment.spec.paused) {
    promote(store, deployment, name, hash, revisionOf(newest) + 1);
  }
  const [current, ...old] = sets();
  if (!current) return;
  const revision = String(revisionOf(current));
  if (deployment.metadata.annotations?.[REVISION] !== revision) {
    store.edit(
      deployment,
      ({ metadata }) => (metadata.annotations = { ...metadata.annotations, [REVISION]: revision }),
    );
  }
  const idle = old.filter((set) => set.spec.replicas === 0);
  if (!deployment.spec.paused || idle.length === old.length) roll(store, deployment, current, old);
  for (const set of idle.slice(deployment.spec.revisionHistoryLimit)) destroy(store, set);
  store.setStatus(deployment, deploymentStatus(store, deployment, name, limitsOf(deployment).unavailable));
}

export function syncDeployments(store: Store): void {
  for (const deployment of store.list('Deployment')) syncDeployment(store, deployment);
}
