import type { Redis } from 'ioredis';
import { z } from 'zod';
import type { Config } from '../config/config.ts';
import type { Jobs } from '../platform/jobs.ts';
import { jsonOf } from '../platform/json.ts';
import type { Logger } from '../platform/log.ts';
import { counter } from '../platform/metrics.ts';
import { redact } from '../platform/redact.ts';
import { defineScript } from '../platform/script.ts';
import { clip } from '../platform/text.ts';
import { expiredRecords, formatHead, readAudit } from './audit/log.ts';
import { type AuditEvent, chain } from './audit/record.ts';
import { type Freeze, freezeSchema, HOUR_MS } from './limits.ts';
import { isOpen, type Proposal, proposalSchema } from './proposal.ts';

/** One change of the gate's state, and the audit event that goes with it. A refusal has only the event. */
export interface Change extends AuditEvent {
  next?: Proposal;
  /** Whether `next` has just finished changing something. */
  changed?: boolean;
  freeze?: Freeze | null;
  /** How many of the oldest audit records to remove. */
  trim?: number;
}

export type Store = ReturnType<typeof createStore>;

/** A decision depends on the time, so one that waited longer than this for Redis is made again. */
const DECISION_MS = 2000;
const commitScript = defineScript(new URL('lua/commit.lua', import.meta.url), z.array(z.string()).nullable());
const storedProposal = jsonOf(proposalSchema);
const outcomes = counter('proposals_total', 'Proposals that were made, refused or ended, by how.', [
  'outcome',
]);

// Prometheus sees no increase in a series that first appears at 1.
for (const outcome of ['failed', 'unknown', 'worse']) outcomes.inc({ outcome }, 0);

/**
 * The gate's state. Every change is decided in plain code and committed on condition that the audit log
 * has not grown since the decision began, so all changes on all replicas form one order: the log's.
 */
export function createStore(redis: Redis, jobs: Pick<Jobs, 'dispatch'>, config: Config, log: Logger) {
  const { expiry, watch, cooldown, auditRetention } = config.gate;
  let turn: Promise<unknown> = Promise.resolve();

  async function get(id: string): Promise<Proposal | undefined> {
    const json = await redis.get(`gl:proposal:${id}`);
    return json === null ? undefined : storedProposal.parse(json);
  }

  async function listed(index: string): Promise<Proposal[]> {
    const proposals = await Promise.all((await redis.zrange(`gl:proposals:${index}`, 0, '-1')).map(get));
    return proposals.filter((proposal) => proposal !== undefined);
  }

  async function frozen(): Promise<Freeze | undefined> {
    const json = await redis.get('gl:freeze');
    return json === null ? undefined : jsonOf(freezeSchema).parse(json);
  }

  function stored(proposal: Proposal, now: number, changed?: boolean) {
    const { id, incidentId, state, startedAt, endedAt, expiresAt } = proposal;
    return {
      id,
      incidentId,
      state,
      changed,
      json: JSON.stringify(proposal),
      keep: String(config.incidents.retention + expiry + watch + cooldown + HOUR_MS),
      lately: Math.max(cooldown, HOUR_MS),
      ranUntil: startedAt === undefined ? undefined : String(endedAt ?? '+inf'),
      dueIn: state === 'pending' ? Math.max(0, expiresAt - now) : state === 'approved' ? 0 : undefined,
    };
  }

  async function attempt<C extends Change>(decide: Decide<C>): Promise<C | undefined> {
    for (;;) {
      const { now, head } = await readAudit(redis);
      const change = await decide(now);
      if (!change) return undefined;
      const { next, changed, freeze, trim, event, by, detail, through } = change;
      const entry: AuditEvent = {
        event,
        by,
        through,
        proposal: next?.id ?? change.proposal,
        incident: next?.incidentId ?? change.incident,
        cluster: next?.cluster ?? change.cluster,
        steps: (change.steps ?? next?.steps)?.map(({ action, target, params }) => ({
          action,
          target,
          params,
        })),
        detail: detail && clip(redact(detail), 1000),
      };
      const record = chain(head, now, entry);
      const payload = JSON.stringify({
        validUntil: now + DECISION_MS,
        trim,
        freeze: freeze === null ? '' : JSON.stringify(freeze),
        proposal: next && stored(next, now, changed),
      });
      const woken = await commitScript(
        redis,
        [],
        [formatHead(head), formatHead(record.head), record.line, payload],
      );
      if (!woken) continue;
      jobs.dispatch(woken);
      log.info({ component: 'audit', ...entry, ...record.head }, event);
      if (event === 'proposed' || event === 'not-proposed') outcomes.inc({ outcome: event });
      else if (next && !isOpen(next)) outcomes.inc({ outcome: next.verdict ?? next.state });
      return change;
    }
  }

  /** Commits what `decide` returns. It may run several times, and may read nothing slower than Redis. */
  function transact<C extends Change>(decide: Decide<C>): Promise<C | undefined> {
    // Taking turns within a process spares twenty clicks from each retrying twenty times.
    const result = turn.then(() => attempt(decide));
    turn = result.catch(() => undefined);
    return result;
  }

  return {
    get,
    frozen,
    transact,
    forIncident: (id: string) => listed(`incident:${id}`),
    pending: () => listed('pending'),
    /** Those that are running, or ran recently enough to count towards a limit. */
    started: () => listed('started'),
    now: async () => (await readAudit(redis)).now,
    record: (event: AuditEvent) => transact(() => event),

    /** Like `transact`, about one proposal as it is now. */
    update: <C extends Change>(
      id: string,
      decide: (proposal: Proposal, now: number) => ReturnType<Decide<C>>,
    ) =>
      transact(async (now) => {
        const proposal = await get(id);
        return proposal && decide(proposal, now);
      }),

    /** Removing old records is itself recorded, which tells it from tampering. */
    trimAudit: () =>
      transact(async () => {
        const expired = await expiredRecords(redis, auditRetention);
        return expired && { event: 'trimmed', trim: expired.amount, through: expired.through };
      }),
  };
}

type Decide<C> = (now: number) => C | undefined | Promise<C | undefined>;
