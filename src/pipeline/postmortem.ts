import { postmortemOf, type Writer } from '../history/postmortem.ts';
import { readRecord } from '../history/record.ts';
import { askModel, type ModelParts } from './investigate.ts';
import type { Pipeline } from './parts.ts';

/** The model as a writer of prose, if there is one. Each text spends a storm token. */
export function writerOf(parts: ModelParts, incident?: string): Writer | undefined {
  const { investigator } = parts;
  if (!investigator) return undefined;
  return async (request) => {
    const turn = await askModel({ kind: 'request', severity: 'info' }, parts);
    return turn?.status === 'skipped'
      ? { status: 'skipped', reason: turn.reason }
      : investigator.write({ ...request, incident });
  };
}

/** Writes the postmortem that a person asked for. The thread then gets it as a file. */
export async function writePostmortem(id: string, pipeline: Pipeline): Promise<void> {
  const record = await readRecord(id, pipeline);
  const entry = record?.entries.find((one) => one.type === 'postmortem');
  if (!record || !entry || entry.markdown !== undefined) return;
  const markdown = await postmortemOf(record, entry.names, writerOf(pipeline, id));
  await pipeline.incidents.put(id, { ...entry, markdown });
}
