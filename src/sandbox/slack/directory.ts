export interface User {
  id: string;
  name: string;
  title: string;
  teamId: string;
}

export interface Channel {
  id: string;
  name: string;
  /** Whether the bot has been invited. */
  joined: boolean;
  private?: boolean;
  archived?: boolean;
}

export const team = { id: 'T0SANDBOX', name: 'Sandbox', domain: 'sandbox' };

export const bot = { appId: 'A0SANDBOX', botId: 'B0SANDBOX', userId: 'U0BOT0000', name: 'Greenlight' };

const user = (id: string, name: string, title: string, teamId = team.id): User => ({
  id,
  name,
  title,
  teamId,
});

export const users = {
  approver: user('U0APPROVER', 'approver', 'On-call approver'),
  secondApprover: user('U0APPROVER2', 'second-approver', 'Second approver'),
  admin: user('U0ADMIN00', 'admin', 'Platform admin'),
  responder: user('U0RESPONDER', 'responder', 'Responder'),
  outsider: user('U0OUTSIDER', 'outsider', 'Outside guest', 'T0ELSEWHERE'),
};

export const createGroups = () => ({
  oncall: { id: 'S0ONCALL0', handle: 'oncall', members: [users.approver.id, users.secondApprover.id] },
});

export const createChannels = () => {
  const channel = (id: string, name: string, traits: Partial<Channel> = {}): Channel => ({
    id,
    name,
    joined: true,
    ...traits,
  });
  return {
    alerts: channel('C0ALERTS0', 'alerts'),
    payments: channel('C0PAYMENTS', 'payments'),
    platform: channel('C0PLATFORM', 'platform'),
    unjoined: channel('C0UNJOINED', 'random', { joined: false }),
    hidden: channel('C0HIDDEN0', 'leads', { joined: false, private: true }),
    archived: channel('C0ARCHIVED', 'old-alerts', { archived: true }),
  };
};
