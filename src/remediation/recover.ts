import type { Outcome } from './actions/action.ts';
import type { PlannedStep, Proposal } from './proposal.ts';
import { settle, withStep } from './transitions.ts';
import { explain, type Workbench } from './workbench.ts';

const POLL_MS = 1000;

/** Records that a claimed step gave no answer. It is never run again. */
export async function interrupt(
  { store }: Workbench,
  id: string,
  index: number,
  detail: string,
): Promise<void> {
  await store.update(id, (proposal) => {
    const step = proposal.steps[index];
    if (step?.state !== 'running') return undefined;
    const next = withStep(proposal, index, { state: 'interrupted', detail });
    return { event: 'step-interrupted', steps: [step], detail, next };
  });
}

/**
 * Reads the cluster to learn what became of an interrupted step. Its request may still be on its way, so
 * only success is believed before the step settles. Resolves to the milliseconds until the next look.
 */
export async function recover(
  bench: Workbench,
  proposal: Proposal,
  entry: [number, PlannedStep],
): Promise<number> {
  const [index, step] = entry;
  const left = (step.settlesAt ?? 0) - (await bench.store.now());
  const found = await bench
    .withAction(proposal, entry, (action, context, params) => action.inspect(context, step, params))
    .catch((error: unknown): Outcome => ({
      state: 'unknown',
      detail: `The cluster could not be read: ${explain(error)}.`,
    }));
  if (found.state !== 'done' && left > 0) return Math.min(left, POLL_MS);

  const finding = found.detail ?? 'The cluster shows that the change was made.';
  const outcome = {
    ...found,
    detail: [step.detail, finding, found.state !== 'done' && 'It will not be retried.']
      .filter(Boolean)
      .join(' '),
  };
  await bench.store.update(proposal.id, (current, now) => settle(current, index, outcome, now));
  return 0;
}
