import { recurringCauses } from '../../history/recurrence.ts';
import { searchMemos } from '../../history/search.ts';
import { INDEX, memosIn, MOST_IN_ALL } from '../../history/store.ts';
import { sightOf } from '../../pipeline/sight.ts';
import { requireResponder } from '../interaction.ts';
import { historyMessage } from '../views/history.ts';
import type { SlashCommand } from './command.ts';

const SHOWN = 10;

export const history: SlashCommand = {
  name: 'history',
  usage: '[TEXT]',
  summary: 'List past incidents, or search them by workload, alert, cause or fix.',
  async run(ask, services) {
    await requireResponder(ask.actor, 'anywhere', services);
    const { actor, text, reply } = ask;
    const kept = await memosIn(services.redis, INDEX.all);
    const readable = await sightOf(actor, services).only(kept, ({ subject }) => subject);
    const found = text === '' ? readable : searchMemos(readable, text);
    const memos = found.slice(0, SHOWN);
    await reply(
      historyMessage({
        memos,
        query: text,
        total: found.length,
        incidents: await services.incidents.getMany(memos.map(({ id }) => id)),
        recurring: recurringCauses(found),
        within: kept.length >= MOST_IN_ALL ? MOST_IN_ALL : undefined,
      }),
    );
  },
};
