import { execute } from './execute.ts';
import { isSameTarget } from './limits.ts';
import { isOpen, type PlannedStep, type Proposal } from './proposal.ts';
import { interrupt, recover } from './recover.ts';
import { lapse, stop } from './transitions.ts';
import { checkStep, pollDelay, watch } from './watch.ts';
import type { Workbench } from './workbench.ts';

export async function lapseIfDue({ store, incidents }: Workbench, id: string): Promise<boolean> {
  const change = await store.update(id, async (proposal, now) =>
    lapse(proposal, await incidents.get(proposal.incidentId), now),
  );
  return change !== undefined;
}

/**
 * A step waits for the one before it to succeed, unless both change the same target, which may need both
 * to get well. Resolves to undefined when it may start, else to the milliseconds to wait.
 */
async function awaitPrevious(bench: Workbench, proposal: Proposal, [index, step]: [number, PlannedStep]) {
  const previous = proposal.steps[index - 1];
  if (!previous) return undefined;
  const progress = isSameTarget(previous, step)
    ? undefined
    : await checkStep(bench, proposal, [index - 1, previous]);
  const elapsed = (await bench.store.now()) - (previous.endedAt ?? 0);
  if (elapsed < bench.config.gate.watch && progress?.status !== 'failed') {
    return progress?.status === 'pending' ? pollDelay(elapsed) : undefined;
  }
  const note = `Stopped after step ${index}. ${progress && progress.status !== 'ok' ? progress.detail : 'Too much time has passed.'}`;
  await bench.store.update(proposal.id, (current, now) =>
    current.state === 'running' && current.steps[index]?.state === 'waiting'
      ? stop(current, 'blocked', now, note)
      : undefined,
  );
  return 0;
}

/** Does the next thing that is due. Resolves to the milliseconds until the one after it. */
async function move(bench: Workbench, proposal: Proposal): Promise<number> {
  if (proposal.state === 'pending') {
    return (await lapseIfDue(bench, proposal.id))
      ? 0
      : Math.max(1, proposal.expiresAt - (await bench.store.now()));
  }
  const entry = [...proposal.steps.entries()].find(([, step]) => step.state !== 'done');
  if (!entry) return watch(bench, proposal);
  const [index, { state }] = entry;
  if (state === 'interrupted') return recover(bench, proposal, entry);
  if (state === 'running') {
    // This job runs on one worker at a time, so whoever claimed the step has died or stalled.
    await interrupt(bench, proposal.id, index, 'Greenlight was interrupted while making this change.');
    return 0;
  }
  const wait = await awaitPrevious(bench, proposal, entry);
  if (wait === undefined) await execute(bench, proposal, entry);
  return wait ?? 0;
}

/** The job of a proposal: expiry, execution, recovery and the watch. Safe to run late, again, or twice at once. */
export async function advance(bench: Workbench, id: string): Promise<number | undefined> {
  for (;;) {
    const proposal = await bench.store.get(id);
    if (!proposal || !isOpen(proposal)) return undefined;
    const wait = await move(bench, proposal);
    if (wait > 0) return wait;
  }
}
