import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Redis } from 'ioredis';
import { draftRunbook } from '../../history/draft.ts';
import { type IncidentRecord, readRecord, type RecordSources } from '../../history/record.ts';
import { INDEX, memosIn } from '../../history/store.ts';
import { reasonOf, UserError } from '../../platform/errors.ts';
import { readTextFile } from '../../platform/text-file.ts';
import { count, listSome, nearest } from '../../platform/text.ts';
import { checkRunbook } from '../../runbooks/check.ts';
import { loadRunbooks } from '../../runbooks/library.ts';
import { isLike, type Runbook } from '../../runbooks/runbook.ts';
import { contextOf } from '../context.ts';
import { vocabularyOf } from '../runbooks.ts';
import { withRedis } from '../with-redis.ts';
import { modelWriter, recordSources } from './sources.ts';

export interface DraftOptions {
  output?: string;
  model: boolean;
}

const MOST_INCIDENTS = 30;

/** The alert as its sender spells it, and its latest incidents. A storm's diagnosis is not about one alert. */
async function pastOf(
  typed: string,
  redis: Redis,
  sources: RecordSources,
): Promise<{ alert: string; records: IncidentRecord[] }> {
  const memos = (await memosIn(redis, INDEX.alert(typed)))
    .filter(({ kind }) => kind === 'alert')
    .slice(0, MOST_INCIDENTS);
  const records = (await Promise.all(memos.map(({ id }) => readRecord(id, sources)))).filter(
    (record) => record !== undefined,
  );
  const alert = memos[0]?.alerts.find((name) => name.toLowerCase() === typed.toLowerCase());
  if (alert !== undefined && records.length > 0) return { alert, records };

  const all = (await memosIn(redis, INDEX.all)).filter(({ kind }) => kind === 'alert');
  const known = [...new Set(all.flatMap(({ alerts }) => alerts))];
  const meant = nearest(typed, known);
  const hint = meant
    ? `; did you mean ${meant}?`
    : known.length > 0
      ? `; there are some of ${listSome(known, 5)}`
      : '';
  throw new UserError('no-history', `no triaged incident of ${typed} is kept${hint}`);
}

/** The user's runbook for the alert: the one that `--output` names, else one that names it exactly, else by pattern. */
function runbookFor(alert: string, all: Runbook[], output?: string): Runbook | undefined {
  const own = all.filter(
    ({ shipped, header }) => !shipped && header.alerts?.some(({ value }) => isLike(alert, value)),
  );
  return (
    own.find(({ file }) => output !== undefined && resolve(file) === resolve(output)) ??
    own.find(({ header }) => header.alerts?.some(({ value }) => value === alert)) ??
    own[0]
  );
}

function save(text: string, output: string, revised?: string): void {
  const mayReplace = revised !== undefined && resolve(revised) === resolve(output);
  try {
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, text, { flag: mayReplace ? 'w' : 'wx' });
  } catch (error) {
    throw new UserError('file-unwritable', `cannot write ${output}: ${reasonOf(error)}`);
  }
}

export async function draft(typed: string, { output, model }: DraftOptions, command: Command): Promise<void> {
  const context = contextOf(command);
  const { config, log } = context;
  const runbooks = loadRunbooks(config).all;
  await withRedis(config, log, async (redis) => {
    const { alert, records } = await pastOf(typed, redis, recordSources(redis, context));
    const file = runbookFor(alert, runbooks, output)?.file;
    const existing = file === undefined ? undefined : readTextFile(file);
    const text = await draftRunbook(
      { alert, records, existing },
      model ? modelWriter(redis, context) : undefined,
    );
    const mistake = checkRunbook(text, await vocabularyOf(config)).find(({ level }) => level === 'error');
    if (mistake)
      throw new UserError('runbook-invalid', `${file ?? 'the draft'}:${mistake.line}: ${mistake.message}`);

    if (output === undefined) console.log(text.trimEnd());
    else save(text, output, file);
    const made = file === undefined ? 'A new runbook' : `A revision of ${file}`;
    console.error(
      `${made}, from ${count(records.length, 'incident')}${output ? `, is in ${output}` : ''}. Review it before use.`,
    );
  });
}
