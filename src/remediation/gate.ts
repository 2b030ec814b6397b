import type { Redis } from 'ioredis';
import type { Config } from '../config/config.ts';
import type { Jobs } from '../platform/jobs.ts';
import type { Logger } from '../platform/log.ts';
import type { Access, Person } from './access.ts';
import { advance, lapseIfDue } from './advance.ts';
import { approve, followUp, mayApprove, reject } from './decide.ts';
import { setFreeze } from './freeze.ts';
import { type Order, proposeOrder } from './order.ts';
import { isWaiting, type Proposal } from './proposal.ts';
import { propose, type Request } from './propose.ts';
import { createStore } from './store.ts';
import { createWorkbench, type IncidentSource } from './workbench.ts';

interface Options {
  config: Config;
  redis: Redis;
  jobs: Pick<Jobs, 'dispatch'>;
  log: Logger;
  access: Access;
  incidents: IncidentSource;
}

export type Gate = ReturnType<typeof createGate>;

/** The approval gate: the only way from a suggestion to a change. */
export function createGate({ config, redis, jobs, log, access, incidents }: Options) {
  const store = createStore(redis, jobs, config, log);
  const bench = createWorkbench(config, store, access, incidents);
  const { get, forIncident, pending, frozen } = store;

  /** Withdraws what a closed incident was still waiting to run. A person's later proposal stays. */
  async function withdraw(incidentId: string): Promise<void> {
    for (const { id } of (await forIncident(incidentId)).filter(isWaiting)) await lapseIfDue(bench, id);
  }

  return {
    get,
    forIncident,
    pending,
    frozen,
    withdraw,
    catalogue: bench.catalogue,
    propose: (request: Request) => propose(bench, request),
    order: (order: Order) => proposeOrder(bench, order),
    approve: (id: string, person: Person) => approve(bench, id, person),
    reject: (id: string, person: Person) => reject(bench, id, person),
    undo: (id: string, person: Person) => followUp(bench, 'undo', id, person),
    renew: (id: string, person: Person) => followUp(bench, 'renew', id, person),
    mayApprove: async (proposal: Proposal, person: Person) =>
      (await mayApprove(bench, proposal, person)).allowed,
    freeze: (person: Person, reason: string) => setFreeze(bench, person, reason),
    unfreeze: (person: Person) => setFreeze(bench, person),
    advance: (id: string) => advance(bench, id),
  };
}
