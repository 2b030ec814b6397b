import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { stepSchema } from '../../diagnosis/report.ts';
import { sha256 } from '../digest.ts';

/** docs/actions.md explains them. */
export const EVENTS = [
  'proposed',
  'not-proposed',
  'approved',
  'refused',
  'rejected',
  'expired',
  'withdrawn',
  'stale',
  'blocked',
  'step-started',
  'step-interrupted',
  'step-done',
  'step-failed',
  'step-unknown',
  'checked',
  'done',
  'recovered',
  'not-recovered',
  'worse',
  'frozen',
  'unfrozen',
  'trimmed',
] as const;

const eventSchema = z.object({
  /** Any name is read, so that a log stays verifiable by another release. */
  event: z.string(),
  /** A Slack user id, `rules` or `model`; absent when Greenlight acted on an earlier decision. */
  by: z.string().optional(),
  proposal: z.string().optional(),
  incident: z.string().optional(),
  cluster: z.string().optional(),
  steps: z.array(stepSchema).optional(),
  detail: z.string().optional(),
  /** For `trimmed`: the last record that retention removed. */
  through: z.object({ seq: z.number(), hash: z.string() }).optional(),
});
export type AuditEvent = z.infer<typeof eventSchema> & { event: (typeof EVENTS)[number] };

export const recordSchema = z.object({
  seq: z.number(),
  at: z.string(),
  ...eventSchema.shape,
  prev: z.string(),
  hash: z.string(),
});
export type AuditRecord = z.infer<typeof recordSchema>;

/** The last record of a chain. */
export interface Head {
  seq: number;
  hash: string;
}

export const EMPTY: Head = { seq: 0, hash: '0'.repeat(64) };

/** The line that follows `head`. It ends with the SHA-256 of itself without that last field. */
export function chain(head: Head, now: number, event: AuditEvent): { line: string; head: Head } {
  const seq = head.seq + 1;
  // Two replicas that decide the same thing in the same millisecond must not take each other's line for their own.
  const nonce = randomBytes(6).toString('hex');
  const body = JSON.stringify({ seq, at: new Date(now).toISOString(), ...event, nonce, prev: head.hash });
  const hash = sha256(body);
  return { line: `${body.slice(0, -1)},"hash":"${hash}"}`, head: { seq, hash } };
}

export const isIntact = (line: string, { hash }: AuditRecord) =>
  line.endsWith(`,"hash":"${hash}"}`) && sha256(`${line.slice(0, line.lastIndexOf(',"hash":'))}}`) === hash;

export function parseLine<S extends z.ZodType>(schema: S, line: string): z.output<S> | undefined {
  try {
    return schema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
