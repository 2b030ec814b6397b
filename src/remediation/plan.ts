import { randomBytes } from 'node:crypto';
import { pathOf } from '../alerts/subject.ts';
import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';
import { isSameTarget } from './limits.ts';
import { approvalsFor, type ValidStep } from './policy.ts';
import type { PlannedStep, Proposal } from './proposal.ts';
import type { Workbench } from './workbench.ts';

export type Draft = Pick<Proposal, 'incidentId' | 'cluster' | 'reason' | 'origin' | 'proposedBy' | 'undoes'>;

const quote = (word: string) => (/^[\w./:=,@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** A command line that is safe to paste, and that acts on this cluster whatever the reader's current context. */
export function commandLine(config: Config, cluster: string, words?: string[]): string | undefined {
  const context = words?.[0] === 'kubectl' && config.clusters.find(({ name }) => name === cluster)?.context;
  return words && [...words, ...(context ? [`--context=${context}`] : [])].map(quote).join(' ');
}

/** Checks steps against the allow rules and previews them. Throws if any of them cannot be offered. */
export async function plan(bench: Workbench, draft: Draft, valid: ValidStep[]) {
  const { config, access } = bench;
  const { incidentId, cluster } = draft;
  const needs = Math.max(...valid.map((one) => approvalsFor(config.allow, cluster, one)));
  const id = randomBytes(8).toString('hex');

  const steps: PlannedStep[] = [];
  for (const [index, { step, action }] of valid.entries()) {
    const prepared = await bench.withAction(
      { id, incidentId, cluster },
      [index, step],
      (_, context, params) => action.prepare(context, params),
    );
    const { title, fingerprint, basis, expected, dryRun, changes, undo, available } = prepared;
    const follows = steps.some((earlier) => isSameTarget(earlier, step));
    if (changes.length === 0 && !follows)
      throw new UserError('no-change', `${pathOf(step.target)} is already like that`);
    const params = { ...step.params, ...prepared.pinned };
    steps.push({
      ...step,
      params,
      title,
      fingerprint,
      basis,
      expected,
      dryRun,
      changes,
      undo,
      available,
      warnings: [...prepared.warnings, ...(follows ? ['Previewed without the earlier steps.'] : [])],
      command: commandLine(config, cluster, prepared.words ?? action.command?.(step.target, params)),
      risk: action.risk,
      state: 'waiting',
    });
  }

  const holders = steps.map(({ target }) =>
    access.holders('approver', { cluster, namespace: target.namespace }),
  );
  const approvers = [...new Set(holders.flat())].filter((who) => holders.every((some) => some.includes(who)));
  const reopens = (await bench.incidents.get(incidentId))?.reopens;
  return { ...draft, id, steps, needs, approvers, reopens, watchedFor: config.gate.watch };
}
