import type { WebClient } from '@slack/web-api';
import { z } from 'zod';

const MOST_NAMES = 20;
const profileSchema = z.object({
  real_name: z.string().optional(),
  name: z.string(),
  tz_offset: z.number().optional(),
});

/** Undefined when Slack will not say, as without the `users:read` scope. Nothing depends on an answer. */
async function profileOf(client: WebClient, user: string) {
  const answer = await client.users.info({ user }).catch(() => undefined);
  return profileSchema.safeParse(answer?.user).data;
}

/** A person's minutes east of UTC, or 0. */
export async function utcOffsetOf(client: WebClient, user: string): Promise<number> {
  return ((await profileOf(client, user))?.tz_offset ?? 0) / 60;
}

/** The names of people, by Slack id, for text that is read outside Slack. */
export async function namesOf(client: WebClient, users: readonly string[]): Promise<Record<string, string>> {
  const named = await Promise.all(
    users.slice(0, MOST_NAMES).map(async (user) => {
      const profile = await profileOf(client, user);
      return profile ? [[user, profile.real_name || profile.name] as const] : [];
    }),
  );
  return Object.fromEntries(named.flat());
}
