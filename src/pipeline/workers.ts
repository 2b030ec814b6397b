import { investigate } from './investigate.ts';
import type { Pipeline } from './parts.ts';
import { triage } from './triage.ts';

const TIDY_EVERY_MS = 60_000;

/** Everything that happens to an incident after it is stored, apart from showing it. */
export async function startPipeline(pipeline: Pipeline): Promise<void> {
  const { jobs, gate, incidents, notifier, config } = pipeline;
  jobs.handle('triage', (id) => triage(id, pipeline));
  jobs.handle('investigate', (id) => investigate(id, pipeline), 8);
  jobs.handle('proposal', gate.advance, 16);
  jobs.handle('changed', notifier.changeMade);
  jobs.handle('close', async (id) => {
    await gate.withdraw(id);
    await notifier.incidentClosed(id);
  });
  await jobs.every('sweep', config.failover / 2, jobs.sweep);
  await jobs.every('tidy', Math.min(TIDY_EVERY_MS, config.incidents.staleAfter), incidents.tidy);
}
