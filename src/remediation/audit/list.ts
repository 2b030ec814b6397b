import { pathOf } from '../../alerts/subject.ts';
import { UserError } from '../../platform/errors.ts';
import { type AuditRecord, parseLine, recordSchema } from './record.ts';
import { trailerSchema } from './verify.ts';

export type Filter = Pick<AuditRecord, 'by' | 'proposal' | 'incident' | 'cluster'> & {
  event?: string;
  /** Milliseconds since the epoch. */
  from?: number;
};

const FIELDS = ['event', 'by', 'proposal', 'incident', 'cluster'] as const;

/** The last `limit` records that match, oldest first. */
export async function listAudit(lines: AsyncIterable<string>, filter: Filter, limit: number) {
  const found: { line: string; record: AuditRecord }[] = [];
  for await (const line of lines) {
    const record = parseLine(recordSchema, line);
    if (!record) {
      if (parseLine(trailerSchema, line)) continue;
      throw new UserError(
        'audit-broken',
        'the audit log holds a line that is no record; run `greenlight audit verify`',
      );
    }
    if (FIELDS.some((field) => filter[field] !== undefined && filter[field] !== record[field])) continue;
    if (Date.parse(record.at) < (filter.from ?? 0)) continue;
    if (found.push({ line, record }) > limit) found.shift();
  }
  return found;
}

/** One line for a terminal. Control characters are dropped, so that no record can redraw another. */
export function formatRecord({
  seq,
  at,
  event,
  by,
  proposal,
  cluster,
  steps = [],
  detail,
}: AuditRecord): string {
  const what = steps.map(({ action, target, params }) =>
    [
      action,
      pathOf(target),
      ...Object.entries(params).map(([name, value]) => `${name}=${String(value)}`),
    ].join(' '),
  );
  const columns = [
    String(seq).padStart(5),
    at.replace(/\.\d+Z$/, 'Z'),
    event.padEnd(16),
    (by ?? '-').padEnd(11),
    (proposal ?? '-').padEnd(16),
    what.length > 0 && `${cluster ?? ''}: ${what.join(', then ')}`,
    detail && `(${detail})`,
  ];
  return columns
    .filter(Boolean)
    .join('  ')
    .replace(/[\p{Cc}\p{Cf}]/gu, ' ')
    .trimEnd();
}
