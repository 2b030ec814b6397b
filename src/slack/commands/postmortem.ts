import { peopleIn, readRecord } from '../../history/record.ts';
import { INDEX, memosIn } from '../../history/store.ts';
import { sightOf } from '../../pipeline/sight.ts';
import { UserError } from '../../platform/errors.ts';
import { putForJob } from '../follow-up.ts';
import { incidentFor, type Interaction, requireResponder } from '../interaction.ts';
import { namesOf } from '../profile.ts';
import type { Services } from '../services.ts';
import { link, md, message } from '../views/blocks.ts';
import { nameOf } from '../views/incident.ts';
import type { Ask, SlashCommand } from './command.ts';

const MOST_CONSIDERED = 200;

/** Has an incident's postmortem written into its own thread, whose readers already see all that it holds. */
export async function requestPostmortem(
  { actor, reply }: Interaction,
  id: string,
  services: Services,
): Promise<void> {
  const incident = await incidentFor(actor, id, services);
  if (incident.storm)
    throw new UserError(
      'folded',
      `Incident ${id} has no thread: it is part of the alert storm of incident ${incident.storm}.`,
    );
  const record = await readRecord(id, services);
  const isUnderWay = record?.entries.some(
    (entry) => entry.type === 'postmortem' && entry.markdown === undefined,
  );
  if (record && !isUnderWay) {
    const names = await namesOf(services.client, peopleIn(record));
    const entry = { type: 'postmortem', key: 'postmortem', at: Date.now(), by: actor.userId, names } as const;
    await putForJob(id, entry, 'postmortem', services);
  }
  await reply(
    message(md`The postmortem is on its way to the thread of ${link(incident.permalink, nameOf(incident))}.`),
  );
}

/** The incident of this channel that resolved last. */
async function lastResolved({ actor, channel }: Ask, services: Services): Promise<string> {
  const memos = await sightOf(actor, services).only(
    await memosIn(services.redis, INDEX.all),
    ({ subject }) => subject,
  );
  const closed = memos
    .filter(({ kind, closedAt }) => kind !== 'request' && closedAt !== undefined)
    .sort((a, b) => (b.closedAt ?? 0) - (a.closedAt ?? 0))
    .slice(0, MOST_CONSIDERED);
  const incidents = await services.incidents.getMany(closed.map(({ id }) => id));
  const last = incidents.find((incident) => incident.channel === channel && incident.state === 'resolved');
  if (last) return last.id;
  throw new UserError(
    'no-incident',
    'No incident has resolved in this channel lately. Give a number from /triage history, as in /triage postmortem 12.',
  );
}

export const postmortem: SlashCommand = {
  name: 'postmortem',
  usage: '[INCIDENT]',
  summary: 'Write the report of an incident; by default, the last one resolved here.',
  async run(ask, services) {
    await requireResponder(ask.actor, 'anywhere', services);
    const id = /^(?:incident\s+)?#?(\d+)$/i.exec(ask.text)?.[1];
    if (id === undefined && ask.text !== '')
      throw new UserError(
        'invalid-incident',
        'Give the number of an incident, as in /triage postmortem 12. /triage history finds it.',
      );
    await requestPostmortem(ask, id ?? (await lastResolved(ask, services)), services);
  },
};
