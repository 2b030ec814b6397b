import { event } from '../builders.ts';
import { save } from '../lifecycle.ts';
import { pathOf, timestamp, type Metadata, type PodSpec, type Stored, type Template } from '../objects.ts';
import type { Store } from '../store.ts';

export const ownedBy = ({ apiVersion, kind, metadata: { name, namespace, uid } }: Stored) => ({
  namespace,
  ownerReferences: [{ apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true }],
});

export function createPod(
  store: Store,
  owner: Stored,
  template: Template,
  own: Metadata = {},
  spec?: Partial<PodSpec>,
) {
  const { annotations, labels } = template.metadata ?? {};
  const generateName = `${owner.metadata.name}-`;
  const metadata = {
    generateName,
    annotations,
    ...own,
    labels: { ...labels, ...own.labels },
    ...ownedBy(owner),
  };
  save(store, { apiVersion: 'v1', kind: 'Pod', metadata, spec: { ...template.spec, ...spec } });
}

/** Records an event, or counts one more of the same. */
export function emit(
  store: Store,
  about: Stored,
  type: 'Normal' | 'Warning',
  reason: string,
  message: string,
  count?: number,
) {
  const fresh = event(about, { type, reason, message, count, time: store.now() });
  const earlier = store.get('Event', pathOf(fresh.metadata));
  const repeat = earlier && {
    firstTimestamp: earlier.firstTimestamp,
    count: count ?? (earlier.count ?? 1) + 1,
  };
  store.put({ ...fresh, ...repeat });
}

const EVENT_LIFE_MS = 3_600_000;

export function expireEvents(store: Store): void {
  for (const old of store.list('Event')) {
    if (store.now() - Date.parse(old.lastTimestamp ?? '') > EVENT_LIFE_MS) store.remove(old);
  }
}

interface Condition {
  type: string;
  status: string;
  reason?: string;
  message?: string;
  lastTransitionTime?: string;
}

/** The condition, with the time at which its status last changed. */
export function dated(store: Store, earlier: Condition[] | undefined, condition: Condition) {
  const same = earlier?.find(({ type, status }) => type === condition.type && status === condition.status);
  return { ...condition, lastTransitionTime: same?.lastTransitionTime ?? timestamp(store.now()) };
}

export const truth = (value: boolean) => (value ? 'True' : 'False');

export const sum = (amounts: number[]) => amounts.reduce((total, amount) => total + amount, 0);

/** A status leaves out a count of zero. */
export const unlessZero = (amount: number) => amount || undefined;
