import { DEFAULT_CLUSTER } from '../config/clusters.ts';
import type { Config } from '../config/config.ts';
import { type AccessRule, type Role, ROLES } from '../config/gate.ts';
import { reasonOf } from '../platform/errors.ts';
import { covers, type Scope } from './scope.ts';

export interface Person {
  userId: string;
  /** Their workspace, when Slack said. */
  teamId?: string;
}

/** What Slack knows about people. Both throw when Slack cannot say. */
export interface Directory {
  isMember(person: Person): Promise<boolean>;
  /** With `fresh`, never from a cache. */
  membersOf(group: string, fresh: boolean): Promise<string[]>;
}

export type Decision =
  | { allowed: true }
  | { allowed: false; reason: 'other-workspace' | 'no-role' | 'lookup-failed'; message: string };

/** `anywhere`: in at least one place. `everywhere`: by a rule that lists no cluster or namespace. */
type Place = Scope | 'anywhere' | 'everywhere';

export type Access = ReturnType<typeof createAccess>;

function reaches(rule: AccessRule, place: Place): boolean {
  if (place === 'anywhere') return true;
  return place === 'everywhere' ? !rule.clusters && !rule.namespaces : covers(rule, place);
}

function describe(place: Place): string {
  if (typeof place === 'string') return place === 'anywhere' ? '' : ' for every cluster and namespace';
  const cluster = place.cluster === DEFAULT_CLUSTER ? '' : ` in cluster ${place.cluster}`;
  return ` for ${place.namespace === undefined ? 'cluster-wide objects' : `namespace ${place.namespace}`}${cluster}`;
}

export function createAccess({ access: rules }: Pick<Config, 'access'>, directory: Directory) {
  /** The users and groups that hold a role in a place. */
  function holders(role: Role, place: Place): string[] {
    const granting = rules.filter(
      (rule) => ROLES.indexOf(rule.role) >= ROLES.indexOf(role) && reaches(rule, place),
    );
    return [...new Set(granting.flatMap((rule) => rule.who))];
  }

  /** A group that cannot be read matters only if no other admits the user. */
  async function isAmong(who: string[], userId: string, fresh: boolean): Promise<boolean> {
    if (who.includes(userId)) return true;
    const groups = await Promise.allSettled(
      who.filter((id) => id.startsWith('S')).map((group) => directory.membersOf(group, fresh)),
    );
    if (groups.some((group) => group.status === 'fulfilled' && group.value.includes(userId))) return true;
    for (const group of groups) if (group.status === 'rejected') throw group.reason;
    return false;
  }

  async function check(
    person: Person,
    role: Role,
    place: Place = 'anywhere',
    { fresh = false } = {},
  ): Promise<Decision> {
    try {
      if (!(await directory.isMember(person))) {
        const message = 'Only members of this workspace can use Greenlight.';
        return { allowed: false, reason: 'other-workspace', message };
      }
      const isOpenToAll = role === 'responder' && !rules.some((rule) => rule.role === 'responder');
      if (isOpenToAll || (await isAmong(holders(role, place), person.userId, fresh)))
        return { allowed: true };
      return { allowed: false, reason: 'no-role', message: `That takes the ${role} role${describe(place)}.` };
    } catch (error) {
      const message = `The role could not be checked: ${reasonOf(error)}.`;
      return { allowed: false, reason: 'lookup-failed', message };
    }
  }

  return { check, holders };
}
