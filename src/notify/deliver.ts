import type { Redis } from 'ioredis';
import { z } from 'zod';
import { reasonOf } from '../platform/errors.ts';
import { HttpError } from '../platform/http-client.ts';
import { jsonOf } from '../platform/json.ts';
import type { Logger } from '../platform/log.ts';
import { counter } from '../platform/metrics.ts';
import type { Delivery } from './destinations/destination.ts';

const recordSchema = jsonOf(
  z.object({
    version: z.string(),
    outcome: z.enum(['sent', 'retrying', 'abandoned']),
    attempts: z.number(),
    receipt: z.string().optional(),
  }),
);
type DeliveryRecord = z.infer<typeof recordSchema>;

export interface Courier {
  redis: Redis;
  log: Logger;
  /** How long records are kept. */
  retention: number;
  /** The wait after each failed attempt. When they run out, so do the attempts. */
  retryDelays: readonly number[];
}

const attempts = counter('notifications_total', 'Attempts to reach a destination.', [
  'destination',
  'outcome',
]);

/** An HTTP 4xx or an SMTP 5xx would be the answer again. */
function isFinal(error: unknown): boolean {
  if (error instanceof HttpError) return error.status < 500 && ![408, 429].includes(error.status);
  return error instanceof Error && 'responseCode' in error && Number(error.responseCode) >= 500;
}

/**
 * Sends what has not been sent, and records it afterwards, so each delivery is made at least once.
 * Resolves to the milliseconds after which to try again, if any failed for now.
 */
export async function deliver(
  { redis, log, retention, retryDelays }: Courier,
  destination: string,
  incident: string,
  deliveries: Delivery[],
): Promise<number | undefined> {
  const hash = `gl:notify:${destination}:${incident}`;

  async function attempt({ key, version, send }: Delivery, last?: DeliveryRecord): Promise<DeliveryRecord> {
    const tried = { version, attempts: last?.version === version ? last.attempts + 1 : 1 };
    try {
      return { ...tried, outcome: 'sent', receipt: await send(last?.receipt) };
    } catch (error) {
      const outcome = isFinal(error) || tried.attempts > retryDelays.length ? 'abandoned' : 'retrying';
      const context = { component: 'notify', incident, destination, key, outcome };
      log[outcome === 'abandoned' ? 'error' : 'warn'](context, `${destination} failed: ${reasonOf(error)}`);
      return { ...tried, outcome, receipt: last?.receipt };
    }
  }

  const waits: number[] = [];
  for (const delivery of deliveries) {
    const stored = await redis.hget(hash, delivery.key);
    const last = stored === null ? undefined : recordSchema.parse(stored);
    if (last?.version === delivery.version && last.outcome !== 'retrying') continue;
    const record = await attempt(delivery, last);
    attempts.inc({ destination, outcome: record.outcome });
    await redis.multi().hset(hash, delivery.key, JSON.stringify(record)).pexpire(hash, retention).exec();
    if (record.outcome === 'retrying') waits.push(retryDelays[record.attempts - 1] ?? 0);
  }
  return waits.length > 0 ? Math.min(...waits) : undefined;
}

/** Starts the series at zero: Prometheus sees no increase in one that appears with its first failure. */
export function countFromZero(destination: string): void {
  attempts.inc({ destination, outcome: 'abandoned' }, 0);
}
