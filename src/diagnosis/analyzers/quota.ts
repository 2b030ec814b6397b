import { refOf, type Resource } from '../../evidence/kubernetes/objects.ts';
import { formatQuantity, parseQuantity } from '../../evidence/kubernetes/quantity.ts';
import { listSome } from '../../platform/text.ts';
import { isStrong } from '../complaints.ts';
import { kubectl, logFact, objectFact, workloadFact } from '../facts.ts';
import type { Code, Finding } from '../finding.ts';
import type { Refusal } from '../refusals.ts';
import { demandOf } from '../requests.ts';
import { HOUR, mainContainerOf } from '../runs.ts';
import type { Analyzer, Scene } from '../scene.ts';
import { createdAt, isBatch, type Workload } from '../workloads.ts';

/** One limit of one quota. */
interface Limit {
  quota: Resource<'ResourceQuota'>;
  resource: string;
  hard: string;
  used: string;
  left: number;
}

const limitsIn = (scene: Scene, namespace?: string): Limit[] =>
  scene.all('ResourceQuota', namespace).flatMap((quota) =>
    Object.entries(quota.status?.hard ?? quota.spec?.hard ?? {}).map(([resource, hard]) => {
      const used = quota.status?.used?.[resource] ?? '0';
      return { quota, resource, hard, used, left: parseQuantity(hard) - parseQuantity(used) };
    }),
  );

const limitFact = ({ quota, resource, used, hard }: Limit) =>
  objectFact(refOf(quota), `Quota ${quota.metadata.name} has ${used} of ${hard} ${resource} in use`);

function codeOf(resource: string): Code {
  if (resource.endsWith('cpu')) return 'quota.cpu';
  if (resource.endsWith('memory')) return 'quota.memory';
  return /storage|persistentvolumeclaims/.test(resource) ? 'quota.storage' : 'quota.pods';
}

function needOf({ template: { spec } }: Workload, resource: string): number {
  if (/^(?:count\/)?pods$/.test(resource)) return 1;
  const [, field, name] = /^(?:(requests|limits)\.)?(cpu|memory|ephemeral-storage)$/.exec(resource) ?? [];
  return name ? demandOf(spec, name, field === 'limits' ? field : 'requests') : 0;
}

/** The quota that keeps out a workload's next pod: the one that refused it, else one that it does not fit in. */
export function podQuota(
  workload: Workload,
  refusal: Refusal | undefined,
  scene: Scene,
): Finding | undefined {
  const { ref } = workload;
  const [, named, exceeded, amount, unset] =
    /(?:exceeded|failed) quota: ([^,:]+)(?:, requested: ([^=]+)=([^,\s]+)|: must specify ([\w./-]+))/.exec(
      refusal?.message ?? '',
    ) ?? [];
  const limit = limitsIn(scene, ref.namespace).find(({ quota, resource, left }) =>
    named === undefined
      ? !quota.spec?.scopes &&
        !quota.spec?.scopeSelector &&
        needOf(workload, resource) > Math.max(0, left) + 1e-9
      : quota.metadata.name === named && resource === (exceeded ?? unset),
  );
  const [name, resource] = [named ?? limit?.quota.metadata.name, exceeded ?? unset ?? limit?.resource];
  if (!name || !resource || (!limit && scene.knows('ResourceQuota', ref.namespace))) return undefined;

  const need = parseQuantity(amount) || needOf(workload, resource);
  const hasRoomNow = limit !== undefined && !unset && need <= limit.left;
  const missing = Math.max(1, workload.desired - workload.pods.length);
  const enough = limit
    ? ` to at least ${formatQuantity(resource, parseQuantity(limit.used) + need * missing)}`
    : '';
  const needs = resource.endsWith('pods')
    ? 'it limits their number'
    : `it needs ${formatQuantity(resource, need)} of ${resource}`;
  const usage = limit ? `, and ${limit.used} of ${limit.hard} are in use` : '';
  return {
    code: codeOf(resource),
    confidence: hasRoomNow ? 'low' : refusal ? 'high' : 'medium',
    summary: unset
      ? `Quota ${name} refuses the pods of ${ref.name} because they do not set ${resource}.`
      : `Quota ${name} has no room for a pod of ${ref.name}: ${needs}${usage}.`,
    object: { kind: 'ResourceQuota', namespace: ref.namespace, name },
    facts: [...(refusal ? [refusal.fact] : []), ...(limit ? [limitFact(limit)] : []), workloadFact(workload)],
    nextSteps: [
      unset
        ? `Set ${resource} on every container of ${ref.name}, or give the namespace a LimitRange with a default.`
        : `Raise ${resource}${enough}, or free some in the namespace: ${kubectl(`edit resourcequota ${name}`, ref.namespace)}`,
    ],
    affected: [ref],
  };
}

/** A claim that a quota refused leaves no trace but its absence: the refusal went to whoever applied it. */
export function storageQuota({ ref }: Workload, claim: string, scene: Scene): Finding | undefined {
  const limits = limitsIn(scene, ref.namespace).filter(({ resource }) =>
    /requests\.storage$|persistentvolumeclaims$/.test(resource),
  );
  const spare = scene.all('PersistentVolume').filter(({ status }) => status?.phase === 'Available');
  const isShort = ({ resource, left }: Limit) =>
    resource.endsWith('storage') && spare.some(({ spec }) => parseQuantity(spec?.capacity?.storage) > left);
  const limit =
    limits.find(({ left }) => left <= 0) ??
    limits.find(isShort) ??
    limits.find(({ resource, left }) => resource.endsWith('storage') && left <= 10 * 2 ** 30);
  if (!limit) return undefined;
  const { quota, resource, used, hard, left } = limit;
  return {
    code: 'quota.storage',
    confidence: left <= 0 ? 'high' : 'medium',
    summary: `The claim ${claim} of ${ref.name} does not exist, likely because quota ${quota.metadata.name} refused it: it allows ${hard} of ${resource}, with ${used} in use.`,
    object: refOf(quota),
    facts: [limitFact(limit)],
    nextSteps: [
      `Apply the claim ${claim} again to see the refusal, then raise ${resource} above ${hard} or ask for less.`,
    ],
    affected: [ref],
  };
}

/** A full quota is no fault. It is one when a Service that something needs is missing too. */
export const serviceQuota: Analyzer = (scene) =>
  limitsIn(scene).flatMap((limit): Finding[] => {
    const { quota, resource, hard, left } = limit;
    const { namespace } = quota.metadata;
    if (!/^(?:count\/)?services$/.test(resource) || left > 0 || !scene.knows('Service', namespace)) return [];
    const peers = scene.workloads.filter(
      (one) => one.ref.namespace === namespace && one.desired > 0 && !isBatch(one),
    );
    const unserved = peers.filter(
      (one) => scene.servicesOf(one).length === 0 && !scene.find('Service', namespace, one.ref.name),
    );
    const callersOf = ({ ref }: Workload) =>
      peers.filter((one) =>
        scene.addressesOf(one).some(({ destination: to }) => to.is === 'missing' && to.name === ref.name),
      );
    const complaintsAbout = ({ ref }: Workload) =>
      scene.complaints.filter((one) => isStrong(one) && one.host?.split('.')[0] === ref.name);
    const called = unserved.filter((one) => callersOf(one).length + complaintsAbout(one).length > 0);
    const isNewServer = ({ object, template }: Workload) =>
      object !== undefined &&
      (createdAt(object) >= createdAt(quota) || createdAt(quota) > scene.since - HOUR) &&
      mainContainerOf(template)?.ports !== undefined;
    const lacking = called.length > 0 ? called : unserved.filter(isNewServer);
    if (lacking.length === 0) return [];
    const names = listSome(lacking.map(({ ref }) => ref.name));
    const complaints = lacking.flatMap(complaintsAbout);
    return [
      {
        code: 'quota.services',
        confidence: called.length > 0 ? 'high' : 'medium',
        summary: `There is no Service for ${names}, and quota ${quota.metadata.name} allows no more than the ${hard} that exist.`,
        object: refOf(quota),
        facts: [
          limitFact(limit),
          {
            source: 'kubernetes',
            summary: `No Service selects ${names}`,
            query: kubectl('get services', namespace),
          },
          ...complaints.slice(0, 2).map(logFact),
        ],
        nextSteps: [
          `Raise ${resource} to ${parseQuantity(limit.used) + lacking.length} or delete a Service that is not needed, then apply the Service for ${names} again.`,
        ],
        affected: [
          ...lacking.map(({ ref }) => ({ ...ref, kind: 'Service' })),
          ...[...lacking.flatMap(callersOf), ...complaints.map(({ workload }) => workload)].map(
            ({ ref }) => ref,
          ),
          ...lacking.map(({ ref }) => ref),
        ],
        explains: ['config.address', 'network.dns', 'network.route', 'dependency.unreachable'],
      },
    ];
  });
