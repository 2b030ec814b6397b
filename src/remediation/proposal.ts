import { z } from 'zod';
import { RISKS } from '../config/gate-commands.ts';
import { stepSchema } from '../diagnosis/report.ts';

/** What a step would do, as learnt from the cluster. It holds digests, so no value from a spec is stored. */
const previewSchema = z.object({
  /** "Roll back shop/checkout to revision 4". */
  title: z.string(),
  /** The target's UID and spec. Nothing runs unless it is the same again. */
  fingerprint: z.string(),
  /** Whatever else the step depends on, such as the revision to restore. It too must be the same again. */
  basis: z.string().optional(),
  /** The part of the target that the step sets, as it will be afterwards. */
  expected: z.string().optional(),
  /** Whether the API server has tried the change. */
  dryRun: z.boolean(),
  /** With neither `before` nor `after`, `path` says it all. */
  changes: z.array(
    z.object({ path: z.string(), before: z.string().optional(), after: z.string().optional() }),
  ),
  warnings: z.array(z.string()),
  undo: stepSchema.optional(),
  /** Replicas that were available beforehand. */
  available: z.number().optional(),
});
export type Preview = z.infer<typeof previewSchema>;

const plannedStepSchema = stepSchema.extend({
  ...previewSchema.shape,
  risk: z.enum(RISKS),
  /** The equivalent command line. */
  command: z.string().optional(),
  /** `interrupted`: claimed, but no answer came, so the cluster is being read to learn what happened. */
  state: z.enum(['waiting', 'running', 'interrupted', 'done', 'failed', 'unknown']),
  /** By this time a claimed step has taken effect or never will. */
  settlesAt: z.number().optional(),
  endedAt: z.number().optional(),
  /** The target's fingerprint after the step. */
  result: z.string().optional(),
  detail: z.string().optional(),
  output: z.string().optional(),
});
export type PlannedStep = z.infer<typeof plannedStepSchema>;

const OPEN = ['pending', 'approved', 'running', 'watching'] as const;
const RAN = ['done', 'failed', 'unknown'] as const;
/** `stale`: the target changed since the preview. `blocked`: approved, but a check at execution said no. */
const STOPPED = ['rejected', 'expired', 'withdrawn', 'stale', 'blocked'] as const;

/** Times are milliseconds on Redis's clock; people are Slack ids. */
export const proposalSchema = z.object({
  /** Random, so that a card from before a loss of Redis can never name another proposal. */
  id: z.string(),
  incidentId: z.string(),
  cluster: z.string(),
  reason: z.string(),
  origin: z.enum(['rules', 'model', 'person']),
  proposedBy: z.string().optional(),
  /** The proposal that this one reverses. */
  undoes: z.string().optional(),
  steps: z.array(plannedStepSchema),
  state: z.enum([...OPEN, ...RAN, ...STOPPED]),
  /** How many different people must approve. */
  needs: z.number(),
  /** The users and groups who could approve when it was made. For display only. */
  approvers: z.array(z.string()),
  approvals: z.array(z.object({ userId: z.string(), teamId: z.string().optional(), at: z.number() })),
  /** Who rejected it. */
  decidedBy: z.string().optional(),
  createdAt: z.number(),
  expiresAt: z.number(),
  startedAt: z.number().optional(),
  /** When its last step ended, or it was stopped. */
  endedAt: z.number().optional(),
  /** The incident's alerts that were firing when it started. */
  firing: z.number().optional(),
  /** How often the incident had reopened when it was proposed. */
  reopens: z.number().optional(),
  /** For how many milliseconds after its end it is watched. For display only. */
  watchedFor: z.number().optional(),
  verdict: z.enum(['recovered', 'not-recovered', 'worse']).optional(),
  /** Why it is in its state, as a sentence. */
  note: z.string().optional(),
});
export type Proposal = z.infer<typeof proposalSchema>;

/** Whether anything more will happen to it. */
export const isOpen = ({ state }: Proposal) => OPEN.some((open) => open === state);

/** Whether it could still run, and has not begun to. */
export const isWaiting = ({ state }: Proposal) => state === 'pending' || state === 'approved';

/** Whether its incident has resolved and fired again since it was proposed. */
export const isBeforeReopening = ({ reopens = 0 }: Proposal, incident: { reopens?: number }) =>
  reopens < (incident.reopens ?? 0);

export const titleOf = ({ steps }: Proposal) => steps.map((step) => step.title).join(', then ');

export const riskOf = ({ steps }: Proposal) =>
  RISKS.findLast((risk) => steps.some((step) => step.risk === risk)) ?? 'safe';

/** The steps that reverse what it did, last first. None, if any of it cannot be reversed. */
export function undoSteps({ steps, state, undoes }: Proposal) {
  if (state === 'running' || undoes !== undefined) return [];
  const undos = steps.filter((step) => step.state === 'done').map((step) => step.undo);
  return undos.every((undo) => undo !== undefined) ? undos.reverse() : [];
}

/** Whether the same steps may be proposed afresh with one click. */
export const isRenewable = ({ state, startedAt }: Proposal) =>
  (state === 'expired' || state === 'blocked') && startedAt === undefined;
