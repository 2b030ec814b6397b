import { memoOf } from '../history/memo.ts';
import { readRecord } from '../history/record.ts';
import { INDEX, memosIn, saveMemo } from '../history/store.ts';
import { isFlapping } from '../incidents/incident.ts';
import type { Pipeline } from './parts.ts';

/** Brings an incident's memo up to date with its record, and sums up one that has resolved. */
export async function remember(id: string, pipeline: Pipeline): Promise<void> {
  const { redis, config, incidents, jobs } = pipeline;
  const record = await readRecord(id, pipeline);
  if (!record || record.incident.kind === 'test' || record.incident.storm) return;
  const { incident, entries } = record;
  const memo = memoOf(record);
  await saveMemo(redis, memo, config.incidents);

  // Other open threads may be showing, as known, a diagnosis that has just been marked wrong.
  for (const { diagnosis } of memo.verdicts) {
    const others = await memosIn(redis, INDEX.diagnosis(memo.subject, diagnosis));
    const threads = others.filter((other) => other.closedAt === undefined || other.id === id);
    await Promise.all(threads.map((other) => jobs.request('thread', other.id)));
  }

  const { kind, state, closedAt, reopens, alerts } = incident;
  const key = `summary:${reopens}`;
  if (state !== 'resolved' || closedAt === undefined || kind === 'request' || isFlapping(incident)) return;
  if (!entries.some((entry) => entry.key === key))
    await incidents.put(id, { type: 'summary', key, at: closedAt, closedAt, alerts });
}
