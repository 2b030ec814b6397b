import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { z } from 'zod';
import { type Alert, groupKeyOf } from '../alerts/alert.ts';
import type { Config } from '../config/config.ts';
import { SEVERITIES } from '../config/values.ts';
import type { Jobs } from '../platform/jobs.ts';
import { counter } from '../platform/metrics.ts';
import { defineScript } from '../platform/script.ts';
import { routeOf } from './routes.ts';

/** Alerts in one script call: Redis serves nobody else while it runs. */
const CHUNK = 500;
/** So many go to Redis at once, which then works while the next request is read. */
const WORTH_A_CALL = 50;
const script = defineScript(
  new URL('lua/ingest.lua', import.meta.url),
  z.tuple([z.number(), z.array(z.string())]),
);
const folded = counter('alerts_folded_total', 'Alerts folded into a storm thread.');

const keyOf = (alert: Alert) => `${alert.subject.cluster}/${alert.source}/${alert.fingerprint}`;
const rankOf = (alert: Alert) =>
  alert.status === 'firing' ? SEVERITIES.indexOf(alert.severity) : SEVERITIES.length;

/** JSON has no line breaks. Other text must lose its own, or it would shift every field after it. */
const oneLine = (text: string) => (text.includes('\n') ? text.replaceAll('\n', ' ') : text);

/** The alerts by group, one field to a line, as lua/ingest.lua reads them. One buffer costs far less than a list. */
function encode(alerts: Alert[], config: Config): Buffer {
  const groups = new Map<string, { lead: Alert; members: Alert[] }>();
  for (const alert of alerts) {
    const key = groupKeyOf(alert);
    const group = groups.get(key) ?? { lead: alert, members: [] };
    if (rankOf(alert) < rankOf(group.lead)) group.lead = alert;
    group.members.push(alert);
    groups.set(key, group);
  }
  const lines: (string | number)[] = [];
  for (const [key, { lead, members }] of groups) {
    const { channel, mention = '' } = routeOf(lead, config);
    const { notice, subject, name, severity } = lead;
    const kind = notice === 'test' ? 'test' : 'alert';
    const fields = [
      key,
      kind,
      subject.cluster,
      JSON.stringify(subject),
      name,
      severity,
      keyOf(lead),
      channel,
      mention,
    ];
    lines.push(...fields.map(oneLine), members.length);
    for (const alert of members) {
      const started = alert.startsAt ?? (alert.status === 'resolved' ? alert.endsAt : undefined);
      lines.push(
        oneLine(keyOf(alert)),
        alert.status,
        Math.max(0, Math.floor(started ?? 0)),
        JSON.stringify(alert),
      );
    }
  }
  return Buffer.from(lines.join('\n'));
}

/**
 * Makes the function that stores alerts. It resolves once Redis has them.
 * Small calls in the same turn of the event loop share one script call, which is what makes them cheap.
 */
export function createIngest(redis: Redis, jobs: Jobs, config: Config): (alerts: Alert[]) => Promise<void> {
  const { threads, debounce } = config.storms;
  const limits = [threads.burst, threads.refill, debounce, config.incidents.reopenWithin];
  let batch: { alerts: Alert[]; stored: Promise<void> } | undefined;

  async function send(encoded: Buffer): Promise<void> {
    const [foldedNow, woken] = await script(redis, [], [...limits, encoded]);
    folded.inc(foldedNow);
    jobs.dispatch(woken);
  }

  /** Empties `alerts`, so that they are not kept in memory while Redis works. */
  async function flush(alerts: Alert[]): Promise<void> {
    const sent = [];
    while (alerts.length > 0) sent.push(send(encode(alerts.splice(0, CHUNK), config)));
    await Promise.all(sent);
  }

  async function flushSoon(alerts: Alert[]): Promise<void> {
    await nextTurn();
    batch = undefined;
    await flush(alerts);
  }

  return (alerts) => {
    if (!batch && alerts.length >= WORTH_A_CALL) return flush([...alerts]);
    if (!batch) {
      const waiting: Alert[] = [];
      batch = { alerts: waiting, stored: flushSoon(waiting) };
    }
    for (const alert of alerts) batch.alerts.push(alert);
    return batch.stored;
  };
}
