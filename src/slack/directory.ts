import type { WebClient } from '@slack/web-api';
import { z } from 'zod';
import type { Directory } from '../remediation/access.ts';
import { refusalOf } from './client.ts';

/** Slack allows some 20 group look-ups a minute. Execution never relies on an answer this old. */
const GROUP_MS = 60_000;
const USER_MS = 600_000;

const teamSchema = z.object({ team_id: z.string() });
const userSchema = z.object({ user: teamSchema.extend({ deleted: z.boolean().optional() }) });
const groupSchema = z.object({ users: z.array(z.string()) });

/** Remembers each answer for `ms`. Callers share a request that is under way, and a failure is never kept. */
function cached<T>(ms: number, load: (key: string) => Promise<T>) {
  const entries = new Map<string, { value: Promise<T>; answeredAt?: number }>();
  return (key: string, fresh = false): Promise<T> => {
    const known = entries.get(key);
    if (known && (known.answeredAt === undefined || (!fresh && Date.now() - known.answeredAt < ms))) {
      return known.value;
    }
    const value = load(key);
    entries.set(key, { value });
    value.then(
      () => entries.set(key, { value, answeredAt: Date.now() }),
      () => entries.delete(key),
    );
    return value;
  };
}

/** Slack's own error says only `missing_scope`, to a person who cannot know which. */
const naming =
  (scope: string) =>
  (error: unknown): never => {
    if (refusalOf(error) !== 'missing_scope') throw error;
    throw new Error(`the Slack app lacks the ${scope} scope (missing_scope); add it, then reinstall the app`);
  };

/** Who belongs to the workspace and to its user groups. When Slack cannot say, it throws rather than guess. */
export function createDirectory(client: WebClient): Directory {
  const ownTeam = cached(Infinity, async () => teamSchema.parse(await client.auth.test()).team_id);
  const membersOf = cached(GROUP_MS, async (usergroup) => {
    const answer = await client.usergroups.users.list({ usergroup }).catch(naming('usergroups:read'));
    return groupSchema.parse(answer).users;
  });
  // For the Home tab and a stored request, which name no workspace. Without `users:read`, the person is refused.
  const teamOf = cached(USER_MS, async (id) => {
    const { user } = userSchema.parse(await client.users.info({ user: id }).catch(naming('users:read')));
    return user.deleted ? undefined : user.team_id;
  });

  return {
    membersOf,
    isMember: async ({ userId, teamId }) => (teamId ?? (await teamOf(userId))) === (await ownTeam('bot')),
  };
}
