import { z } from 'zod';
import { pathOf } from '../alerts/subject.ts';
import type { Config } from '../config/config.ts';
import type { Step } from '../diagnosis/report.ts';
import { count, formatDuration } from '../platform/text.ts';
import type { Proposal } from './proposal.ts';

export const HOUR_MS = 3_600_000;

export const freezeSchema = z.object({
  by: z.string(),
  at: z.number(),
  reason: z.string(),
  /** Set by an admin of everything, and lifted only by one. */
  firm: z.boolean(),
});
export type Freeze = z.infer<typeof freezeSchema>;

export interface Limit {
  reason: 'frozen' | 'busy' | 'cooldown' | 'hourly-cap';
  message: string;
}

/** A silence leaves the object that it names untouched, so it is a target of its own. */
const keyOf = ({ action, target }: Step) =>
  `${action === 'silence' ? 'alerts' : target.kind} ${pathOf(target)}`;

export const isSameTarget = (a: Step, b: Step) => keyOf(a) === keyOf(b);

export const frozenLimit = ({ reason }: Freeze): Limit => ({
  reason: 'frozen',
  message: `Changes are frozen${reason && ` (${reason})`}. An admin can lift that with /triage unfreeze.`,
});

/** Why a proposal may not start now, given those that have started lately. */
export function limitOn(
  proposal: Proposal,
  started: Proposal[],
  { cooldown, hourlyCap }: Config['gate'],
  now: number,
): Limit | undefined {
  const others = started.filter(({ id, cluster }) => id !== proposal.id && cluster === proposal.cluster);

  for (const other of others) {
    const shared = other.steps.filter((theirs) => proposal.steps.some((ours) => isSameTarget(ours, theirs)));
    const [first] = shared;
    if (!first) continue;
    const path = pathOf(first.target);
    if (other.endedAt === undefined)
      return { reason: 'busy', message: `Another change to ${path} is running.` };
    const wait = other.endedAt + cooldown - now;
    const mayHaveChanged = shared.some(({ state }) => state === 'done' || state === 'unknown');
    if (wait > 0 && mayHaveChanged && proposal.undoes === undefined) {
      return {
        reason: 'cooldown',
        message: `${path} was just changed. Its cooldown ends in ${formatDuration(wait)}.`,
      };
    }
  }

  const made = others
    .filter(({ endedAt = now }) => endedAt > now - HOUR_MS)
    .flatMap(({ steps, endedAt }) =>
      steps.filter(({ state }) => endedAt === undefined || state !== 'waiting'),
    );
  if (made.length + proposal.steps.length <= hourlyCap) return undefined;
  const message = `The cluster has had ${count(made.length, 'change')} in the last hour, and the cap is ${hourlyCap}.`;
  return { reason: 'hourly-cap', message };
}
