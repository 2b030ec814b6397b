import { z } from 'zod';
import { bot, team, users } from '../directory.ts';
import { Refusal } from '../refusal.ts';
import { method } from './method.ts';

export const identity = {
  'auth.test': method({ perMinute: 300 }, {}, (_args, workspace) => ({
    url: `${workspace.url}/`,
    team: team.name,
    team_id: team.id,
    user: bot.name.toLowerCase(),
    user_id: bot.userId,
    bot_id: bot.botId,
    is_enterprise_install: false,
  })),

  'users.info': method({ scope: 'users:read', perMinute: 100 }, { user: z.string() }, (args) => {
    const user = Object.values(users).find(({ id }) => id === args.user);
    if (!user) throw new Refusal('user_not_found');
    const { id, name, title, teamId } = user;
    const profile = { real_name: title, display_name: title };
    const zone =
      user === users.responder ? { tz: 'Asia/Tokyo', tz_offset: 32_400 } : { tz: 'UTC', tz_offset: 0 };
    return {
      user: { ...zone, id, name, team_id: teamId, real_name: title, is_bot: false, deleted: false, profile },
    };
  }),

  'usergroups.users.list': method(
    { scope: 'usergroups:read', perMinute: 20 },
    { usergroup: z.string() },
    (args, workspace) => {
      const group = Object.values(workspace.groups).find(({ id }) => id === args.usergroup);
      if (!group) throw new Refusal('no_such_subteam');
      return { users: group.members };
    },
  ),
};
