import type { Command } from 'commander';
import { postmortemOf } from '../../history/postmortem.ts';
import { peopleIn, readRecord } from '../../history/record.ts';
import { UserError } from '../../platform/errors.ts';
import { createSlackClient } from '../../slack/client.ts';
import { namesOf } from '../../slack/profile.ts';
import { contextOf } from '../context.ts';
import { withRedis } from '../with-redis.ts';
import { modelWriter, recordSources } from './sources.ts';

export async function printReport(
  id: string,
  { model }: { model: boolean },
  command: Command,
): Promise<void> {
  const context = contextOf(command);
  const { config, log } = context;
  const markdown = await withRedis(config, log, async (redis) => {
    const record = await readRecord(id.replace(/^#/, ''), recordSources(redis, context));
    if (!record)
      throw new UserError(
        'unknown-incident',
        `there is no incident ${id}; \`greenlight incidents\` lists those that are kept`,
      );
    const names = config.env.SLACK_BOT_TOKEN
      ? await namesOf(createSlackClient(config, log), peopleIn(record))
      : {};
    return postmortemOf(record, names, model ? modelWriter(redis, context) : undefined);
  });
  console.log(markdown.trimEnd());
}
