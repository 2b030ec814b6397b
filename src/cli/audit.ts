import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { z } from 'zod';
import { positiveDuration } from '../config/values.ts';
import { UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import { count } from '../platform/text.ts';
import { type Filter, formatRecord, listAudit } from '../remediation/audit/list.ts';
import { EVENTS } from '../remediation/audit/record.ts';
import { verifyAudit } from '../remediation/audit/verify.ts';
import { contextOf } from './context.ts';

type ListOptions = Omit<Filter, 'from'> & { since?: string; limit: string; json?: boolean };

function option<S extends z.ZodType>(name: string, schema: S, value: unknown): z.output<S> {
  const { data, error } = schema.safeParse(value);
  if (error) throw new UserError('bad-option', `${name}: ${error.issues[0]?.message ?? 'not valid'}`);
  return data;
}

/** Loads the Redis client only for the commands that need it. */
async function withLog<T>(command: Command, work: (lines: AsyncIterable<string>) => Promise<T>): Promise<T> {
  const { config, log } = contextOf(command);
  const [{ withRedis }, { exportAudit }] = await Promise.all([
    import('./with-redis.ts'),
    import('../remediation/audit/log.ts'),
  ]);
  return withRedis(config, log, (redis) => work(exportAudit(redis)));
}

async function list({ since, limit, json, ...filter }: ListOptions, command: Command): Promise<void> {
  const most = Number(
    option('--limit', z.string().regex(/^[1-9]\d*$/, 'expected a whole number above zero'), limit),
  );
  const event = option(
    '--event',
    z.enum(EVENTS, `expected one of ${EVENTS.join(', ')}`).optional(),
    filter.event,
  );
  const from = since === undefined ? undefined : Date.now() - option('--since', positiveDuration, since);
  const found = await withLog(command, (lines) => listAudit(lines, { ...filter, event, from }, most));
  for (const { line, record } of found) console.log(json ? line : formatRecord(record));
  if (found.length === 0) console.error('No audit record matches.');
}

async function* withNewlines(lines: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of lines) yield `${line}\n`;
}

async function verify(
  file: string | undefined,
  { hash }: { hash?: string },
  command: Command,
): Promise<void> {
  const witness = option(
    '--hash',
    z.hash('sha256', { error: 'expected 64 hex digits' }).toLowerCase().optional(),
    hash,
  );
  const { records, head } = await (file === undefined
    ? withLog(command, (lines) => verifyAudit(lines, witness))
    : verifyAudit(readTextFile(file).split('\n'), witness));
  console.log(
    records === 0
      ? 'The audit log is empty.'
      : `The audit log is intact: ${count(records, 'record')}. The last is ${head.seq}, with hash ${head.hash}`,
  );
}

export function registerAudit(program: Command): void {
  const audit = program
    .command('audit')
    .description('List, export and verify the record of proposals and changes.');
  audit
    .command('list', { isDefault: true })
    .description('Print the latest records, oldest first.')
    .option('--since <duration>', 'no older than this, such as 2h or 7d')
    .option('--event <name>', 'only this event, such as approved or refused')
    .option('--by <who>', 'only by this Slack user id, or by `rules` or `model`')
    .option('--proposal <id>', 'only about this proposal')
    .option('--incident <id>', 'only about this incident')
    .option('--cluster <name>', 'only in this cluster')
    .option('--limit <number>', 'the most records to print', '50')
    .option('--json', 'print each record as it is stored')
    .action(list);
  audit
    .command('export')
    .description('Print the whole log as JSON lines, which `verify` can check.')
    .action((_options: unknown, command: Command) =>
      withLog(command, (lines) => pipeline(withNewlines(lines), process.stdout, { end: false })),
    );
  audit
    .command('verify')
    .description('Check that no record was edited, removed or moved.')
    .argument('[file]', 'an export (default: the log in Redis)')
    .option('--hash <sha256>', "a record's hash that you kept elsewhere, which must be in the chain")
    .action(verify);
}
