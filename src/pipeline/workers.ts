import { answerQuestions } from './answer.ts';
import { investigate } from './investigate.ts';
import type { Pipeline } from './parts.ts';
import { writePostmortem } from './postmortem.ts';
import { remember } from './remember.ts';
import { triage } from './triage.ts';

const TIDY_EVERY_MS = 60_000;

/** Everything that happens to an incident after it is stored, apart from showing it. */
export async function startPipeline(pipeline: Pipeline): Promise<void> {
  const { jobs, gate, incidents, notifier, config } = pipeline;

  /** Whether a change helped is known only when its proposal ends. */
  async function advance(id: string): Promise<number | undefined> {
    const wait = await gate.advance(id);
    const ended = wait === undefined ? await gate.get(id) : undefined;
    if (ended?.startedAt !== undefined) await jobs.request('remember', ended.incidentId);
    return wait;
  }

  jobs.handle('triage', (id) => triage(id, pipeline));
  jobs.handle('investigate', (id) => investigate(id, pipeline), 8);
  jobs.handle('answer', (id) => answerQuestions(id, pipeline), 8);
  jobs.handle('remember', (id) => remember(id, pipeline));
  jobs.handle('postmortem', (id) => writePostmortem(id, pipeline));
  jobs.handle('proposal', advance, 16);
  jobs.handle('changed', async (id) => {
    const proposal = await gate.get(id);
    if (proposal) await notifier.update(proposal.incidentId);
  });
  jobs.handle('close', async (id) => {
    await gate.withdraw(id);
    await Promise.all([jobs.request('remember', id), notifier.update(id)]);
  });
  await jobs.every('sweep', config.failover / 2, jobs.sweep);
  await jobs.every('tidy', Math.min(TIDY_EVERY_MS, config.incidents.staleAfter), incidents.tidy);
}
