import { z } from 'zod';
import { UserError } from '../../platform/errors.ts';
import { EMPTY, type Head, isIntact, parseLine, recordSchema } from './record.ts';

/** The last line of an export, which says where the chain ends. */
export const trailerSchema = z.strictObject({ head: z.object({ seq: z.number(), hash: z.string() }) });

const broken = (problem: string) => new UserError('audit-broken', `the audit log is broken: ${problem}`);
const isSame = (a: Head, b: Head) => a.seq === b.seq && a.hash === b.hash;

/**
 * Checks the lines of an export, and throws at the first record that was edited, removed or moved.
 *
 * @param witness A hash kept elsewhere, which must be in the chain. Only this reveals a chain rewritten whole.
 */
export async function verifyAudit(lines: AsyncIterable<string> | Iterable<string>, witness?: string) {
  let start: Head | undefined;
  let last: Head | undefined;
  let end: Head | undefined;
  let trimmed = EMPTY;
  let isWitnessed = witness === undefined;

  for await (const line of lines) {
    if (line.trim() === '') continue;
    if (end) throw broken('there are lines after its end');
    const record = parseLine(recordSchema, line);
    end = record ? undefined : parseLine(trailerSchema, line)?.head;
    if (end) continue;
    if (!record)
      throw broken(`${last ? `the line after record ${last.seq}` : 'the first line'} is not a record`);
    if (!isIntact(line, record)) throw broken(`record ${record.seq} was edited`);
    const before = { seq: record.seq - 1, hash: record.prev };
    start ??= before;
    if (last && last.seq !== before.seq) throw broken(`record ${record.seq} follows record ${last.seq}`);
    if (last && last.hash !== before.hash) throw broken(`record ${last.seq} was replaced`);
    if (record.event === 'trimmed') trimmed = record.through ?? trimmed;
    isWitnessed ||= record.hash === witness;
    last = record;
  }

  if (!end) throw broken('its end is cut off');
  if (!isSame(last ?? EMPTY, end))
    throw broken(`it should end at record ${end.seq}, and its last is ${last?.seq ?? 'none'}`);
  if (start && !isSame(start, trimmed))
    throw broken(`records before ${start.seq + 1} were removed, and not by retention`);
  if (!isWitnessed) throw broken(`no record has the hash ${witness ?? ''}`);
  return { records: end.seq - (start?.seq ?? 0), head: end };
}
