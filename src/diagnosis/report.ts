import { z } from 'zod';
import { objectRefSchema, subjectSchema } from '../alerts/subject.ts';
import { evidenceSchema, gapSchema } from '../evidence/evidence.ts';

/** A request for one action of the catalogue. It is untrusted until the gate has validated it. */
export const stepSchema = z.object({
  action: z.string(),
  target: objectRefSchema,
  params: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
});
export type Step = z.infer<typeof stepSchema>;

export const causeSchema = z.object({
  /** Stable: runbooks and history key on it. */
  code: z.string(),
  confidence: z.enum(['high', 'medium', 'low']),
  /** One plain sentence, with the values. */
  summary: z.string(),
  /** Ids of the report's evidence, the most telling first. */
  evidence: z.array(z.string()),
  /** What a person would have to fix. */
  object: objectRefSchema.optional(),
  nextSteps: z.array(z.string()),
  /** The blast radius: other objects that suffer from this cause. */
  affected: z.array(objectRefSchema),
  /** The action that fits, if one does. */
  fix: stepSchema.optional(),
});
export type Cause = z.infer<typeof causeSchema>;

/** A recent rollout. `summary` says what it changed; `at` is in milliseconds since the epoch. */
const changeSchema = z.object({
  object: objectRefSchema,
  revision: z.number(),
  at: z.number(),
  summary: z.string(),
});
export type Change = z.infer<typeof changeSchema>;

/** The runbook that matched. `tools` and `actions`, when present, are all that may be used. */
const runbookMatchSchema = z.object({
  title: z.string(),
  file: z.string(),
  /** The part most worth reading, a few lines long. */
  excerpt: z.string(),
  /** Written by the user, not shipped. */
  isOwn: z.boolean().optional(),
  caution: z.string().optional(),
  tools: z.array(z.string()).optional(),
  actions: z.array(z.string()).optional(),
});
export type RunbookMatch = z.infer<typeof runbookMatchSchema>;

export const modelUsageSchema = z.object({ model: z.string(), tokens: z.number(), ms: z.number() });
export type ModelUsage = z.infer<typeof modelUsageSchema>;

/** What the model made of the incident. The rules' causes stay in the report whatever it says. */
const investigationSchema = z.discriminatedUnion('status', [
  z.object({ status: z.literal('running'), progress: z.string() }),
  z.object({ status: z.enum(['failed', 'skipped']), reason: z.string() }),
  z.object({
    status: z.literal('answered'),
    usage: modelUsageSchema,
    /** Absent when the model found no cause, or one that the evidence does not support; `note` says which. */
    cause: causeSchema.optional(),
    note: z.string().optional(),
    /** Whether `cause` has the code and object of the rules' first cause. */
    agrees: z.boolean(),
    blastRadius: z.string(),
    urgency: z.enum(['now', 'soon', 'later']),
  }),
]);
export type Investigation = z.infer<typeof investigationSchema>;

/** The outcome of one triage. Every string in it has been redacted. */
export const reportSchema = z.object({
  version: z.literal(1),
  subject: subjectSchema,
  /** When the trouble began, in milliseconds since the epoch. Absent when no alert says. */
  since: z.number().optional(),
  /** Ranked, root cause first. Empty means that no cause was found. */
  causes: z.array(causeSchema),
  evidence: z.array(evidenceSchema),
  gaps: z.array(gapSchema),
  changes: z.array(changeSchema),
  runbook: runbookMatchSchema.optional(),
  /** Absent when no model is configured. */
  investigation: investigationSchema.optional(),
});
export type Report = z.infer<typeof reportSchema>;

/** The cause to lead with: the model's, unless the rules are sure of a different one. */
export function leadingCause({ causes: [byRules], investigation }: Report): Cause | undefined {
  if (investigation?.status !== 'answered' || !investigation.cause) return byRules;
  return investigation.agrees || byRules?.confidence !== 'high' ? investigation.cause : byRules;
}
