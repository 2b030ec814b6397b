import type { Config } from '../../config/config.ts';
import type { AllowRule } from '../../config/gate.ts';
import type { Kind } from '../../evidence/kubernetes/objects.ts';
import { isKind, RESOURCES } from '../../evidence/kubernetes/resources.ts';
import { listSome } from '../../platform/text.ts';
import { type Action, permissionsTo } from '../../remediation/actions/action.ts';
import type { Need } from './access-review.ts';

/** Where a permission must hold. `undefined` stands for every namespace at once. */
export type Places = readonly (string | undefined)[];

const WORKLOADS: Kind[] = ['Pod', 'Deployment', 'StatefulSet', 'DaemonSet'];
const ESSENTIAL: Kind[] = [...WORKLOADS, 'ReplicaSet', 'Event'];

const inEach = (places: Places, needs: Need[]): Need[] =>
  needs.flatMap((need) => places.map((namespace) => ({ ...need, namespace })));

export const needsFor = (verb: string, kinds: Kind[], places: Places): Need[] =>
  kinds.flatMap((kind) =>
    inEach(RESOURCES[kind].namespaced ? places : [undefined], permissionsTo(verb, [kind])),
  );

/** No triage is worth much without the `essential` reads. Without a `useful` one it names a gap. */
export function readNeeds(places: Places): { essential: Need[]; useful: Need[] } {
  const others = Object.keys(RESOURCES)
    .filter(isKind)
    .filter((kind) => !ESSENTIAL.includes(kind));
  return {
    essential: inEach(places, [
      ...permissionsTo('list', ESSENTIAL),
      ...permissionsTo('get', WORKLOADS),
      ...permissionsTo('get', ['Pod'], 'log'),
    ]),
    useful: needsFor('list', others, places),
  };
}

export const isClusterWide = ({ kinds = [] }: Action): boolean =>
  kinds.some((kind) => !RESOURCES[kind].namespaced);

/** What `action` needs in order to do all that `rule` allows in these places. */
export function writeNeeds(
  { commands }: Config,
  { targets }: AllowRule,
  action: Action,
  places: Places,
): Need[] {
  const job = commands.find(({ name }) => name === action.name)?.job;
  if (job) return inEach(job.namespace ? [job.namespace] : places, action.permissions);
  // RBAC can be limited to named objects, but knows no wildcard.
  const names = targets?.some((target) => target.includes('*')) ? undefined : targets;
  const needs = action.permissions.map((permission) => ({ ...permission, names }));
  return inEach(isClusterWide(action) ? [undefined] : places, needs);
}

/** "patch deployments.apps/scale in shop and web; list nodes cluster-wide". */
export function describeNeeds(needs: Need[]): string {
  const wordsOf = ({ verb, resource, group }: Need) =>
    `${verb} ${resource.replace(/(?=\/|$)/, group && `.${group}`)}`;
  const byPlace = new Map<string, Set<string>>();
  for (const words of new Set(needs.map(wordsOf))) {
    const namespaces = [
      ...new Set(needs.flatMap((need) => (wordsOf(need) === words ? (need.namespace ?? []) : []))),
    ];
    const place = namespaces.length > 0 ? `in ${listSome(namespaces, 5)}` : 'cluster-wide';
    byPlace.set(place, (byPlace.get(place) ?? new Set<string>()).add(words));
  }
  return [...byPlace].map(([place, all]) => `${listSome([...all], 6)} ${place}`).join('; ');
}
