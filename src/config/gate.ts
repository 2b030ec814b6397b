import { z } from 'zod';
import { commandSchema, quantity } from './gate-commands.ts';
import { duration, oneOf, positiveDuration, text } from './values.ts';

/** Each role includes those before it. */
export const ROLES = ['responder', 'approver', 'admin'] as const;
export type Role = (typeof ROLES)[number];

const patterns = z.array(text.regex(/^[\w.*-]+$/, 'expected a name, in which * stands for anything')).min(1);

const scope = {
  clusters: z.array(text).min(1).optional().describe('The clusters that the rule covers; else all.'),
  namespaces: patterns
    .optional()
    .describe('The namespaces that it covers; `*` is a wildcard. Only a rule without this covers nodes.'),
};

const accessRule = z.strictObject({
  role: oneOf(ROLES).describe(
    '`responder` asks and proposes; `approver` also approves; `admin` also freezes.',
  ),
  who: z
    .array(text.regex(/^[SUW][A-Z0-9]+$/, 'expected a Slack user id (U…) or user group id (S…)'))
    .min(1)
    .describe('Ids of Slack users and user groups.'),
  ...scope,
});
export type AccessRule = z.infer<typeof accessRule>;

const allowRule = z.strictObject({
  actions: z.array(text.toLowerCase()).min(1).describe('Actions of the catalogue, or names of `commands`.'),
  ...scope,
  targets: patterns.optional().describe('The names of the objects that it covers; `*` is a wildcard.'),
  approvals: z
    .int()
    .min(1)
    .max(5)
    .optional()
    .describe('How many different people must approve; else 1, or 2 for a destructive action.'),
  minReplicas: z
    .int()
    .min(0)
    .optional()
    .describe('The fewest replicas for `scale` and `set-autoscaler-max`.'),
  maxReplicas: z.int().min(0).optional().describe('The most replicas for `scale` and `set-autoscaler-max`.'),
  maxMemory: quantity.optional().describe('The most memory for `set-resources`.'),
  maxCpu: quantity.optional().describe('The most CPU for `set-resources`.'),
  maxSilence: positiveDuration.prefault('24h').describe('The longest `silence`.'),
});
export type AllowRule = z.infer<typeof allowRule>;

export const gateSettings = {
  access: z.array(accessRule).default([]).describe('Who may do what, and where.'),
  allow: z.array(allowRule).default([]).describe('What may be proposed at all.'),
  commands: z.array(commandSchema).default([]).describe('Your own programs, as actions.'),
  gate: z
    .strictObject({
      expiry: positiveDuration.prefault('30m').describe('A proposal expires after this long.'),
      cooldown: duration
        .prefault('5m')
        .describe('After a change, its target takes only an Undo for this long.'),
      hourlyCap: z.int().min(1).default(10).describe('The most changes in one cluster in any hour.'),
      timeout: positiveDuration.prefault('15s').describe('The deadline for one preview or write.'),
      drainTimeout: positiveDuration
        .prefault('5m')
        .describe('How long `drain` waits for disruption budgets.'),
      watch: positiveDuration.prefault('10m').describe('How long a change has to bring recovery.'),
      auditRetention: positiveDuration.prefault('400d').describe('How long audit records are kept.'),
    })
    .prefault({}),
};
