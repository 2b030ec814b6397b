import type { Redis } from 'ioredis';
import { z } from 'zod';
import { UserError } from '../../platform/errors.ts';
import { defineScript } from '../../platform/script.ts';
import { EMPTY, type Head, parseLine, recordSchema } from './record.ts';

const PAGE = 1000;
const readPage = defineScript(
  new URL('../lua/read-audit.lua', import.meta.url),
  z.tuple([z.number(), z.string(), z.number(), z.array(z.string())]),
);

export const formatHead = ({ seq, hash }: Head) => (seq === 0 ? '' : `${seq}:${hash}`);

function parseHead(text: string): Head {
  const [seq, hash] = text.split(':');
  return hash === undefined ? EMPTY : { seq: Number(seq), hash };
}

/** Redis's time, the head of the log, its length and some of its lines, all at one instant. */
export async function readAudit(redis: Redis, from = 0, amount = 0) {
  const [now, head, length, lines] = await readPage(redis, [], [from, amount]);
  return { now, head: parseHead(head), length, lines };
}

/** Every line, oldest first, and then one that says where the chain ends. Later records are left out. */
export async function* exportAudit(redis: Redis): AsyncGenerator<string> {
  const { head, length, lines } = await readAudit(redis, 0, PAGE);
  yield* lines;
  for (let from = PAGE; from < length; from += PAGE) {
    const page = await readAudit(redis, from, Math.min(PAGE, length - from));
    if (page.head.seq - page.length !== head.seq - length) {
      throw new UserError('audit-moved', 'retention trimmed the audit log meanwhile; run this again');
    }
    yield* page.lines;
  }
  yield JSON.stringify({ head });
}

/** The oldest records that are past retention. They wait for a tenth more, so that trimming is rare. */
export async function expiredRecords(redis: Redis, retention: number) {
  const { now, lines: oldest } = await readAudit(redis, 0, 1);
  const isOlder = (age: number) => (line: string) =>
    Date.parse(parseLine(recordSchema, line)?.at ?? '') < now - age;
  if (!oldest.some(isOlder(retention * 1.1))) return undefined;
  const { lines } = await readAudit(redis, 0, PAGE);
  const kept = lines.findIndex((line) => !isOlder(retention)(line));
  const amount = kept === -1 ? lines.length : kept;
  const last = parseLine(recordSchema, lines[amount - 1] ?? '');
  return last && { amount, through: { seq: last.seq, hash: last.hash } };
}
