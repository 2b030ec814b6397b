import type { Redis } from 'ioredis';
import type { Config } from '../../config/config.ts';
import type { Writer } from '../../history/postmortem.ts';
import type { RecordSources } from '../../history/record.ts';
import { createIncidentReader } from '../../incidents/reader.ts';
import { createInvestigator } from '../../investigator/investigator.ts';
import { createSpending } from '../../investigator/spending.ts';
import { writerOf } from '../../pipeline/postmortem.ts';
import type { Logger } from '../../platform/log.ts';
import { createStore } from '../../remediation/store.ts';
import { loadRunbooks } from '../../runbooks/library.ts';

interface Context {
  config: Config;
  log: Logger;
}

/** Reads records without a running Greenlight. Nothing is changed, so there are no jobs to dispatch. */
export function recordSources(redis: Redis, { config, log }: Context): RecordSources {
  return {
    incidents: createIncidentReader(redis),
    gate: createStore(redis, { dispatch: () => undefined }, config, log),
  };
}

/** The model, under the same budgets as the bot's. Writing uses no tools, so there is nothing to close. */
export function modelWriter(redis: Redis, { config, log }: Context): Writer | undefined {
  const spending = createSpending(redis, config.model.dailyTokens);
  const investigator = createInvestigator({
    config,
    log,
    spending,
    actions: [],
    runbooks: loadRunbooks({ runbooks: [] }),
  });
  return writerOf({ config, redis, investigator });
}
