import type { ParsedResult } from 'chrono-node';

const DAY_MS = 86_400_000;
const WEEKDAY = /^(sun|mon|tues?|wed|thu(rs?)?|fri|sat)$/i;

/** "500s" and "504s after" are HTTP errors, "sat" may be a verb, and "now" opens no window. */
const isTime = ({ text }: ParsedResult, whole: string) =>
  !/\b[1-5]\d\ds\b|^(right )?now$/i.test(text) &&
  (!WEEKDAY.test(text) || new RegExp(`(since|on) ${text}`, 'i').test(whole));

/** People speak of the past: a time that has not come yet means the last time that it did. */
function inThePast({ start, text }: ParsedResult, now: number, offsetMinutes: number): number {
  const at = start.date().getTime();
  const tags = [...start.tags()].join();
  if (tags.includes('relativeDate')) return now - Math.abs(now - at);
  if (!start.isCertain('hour') && !/morning|noon|evening|night/i.test(text)) {
    const offset = offsetMinutes * 60_000;
    const midnight = Math.floor((at + offset) / DAY_MS) * DAY_MS - offset;
    return midnight > now && start.isCertain('weekday') ? midnight - 7 * DAY_MS : midnight;
  }
  if (start.isCertain('day')) return at;
  // "4:30" may be in the morning or the afternoon; the later one is meant.
  const isTwelveHour = !start.isCertain('meridiem') && /^\D*([1-9]|1[0-2])\b/.test(text);
  const period = start.isCertain('weekday') ? 7 * DAY_MS : isTwelveHour ? DAY_MS / 2 : DAY_MS;
  return now - ((((now - at) % period) + period) % period);
}

/**
 * Finds when the trouble is said to have begun, and the text without those words.
 *
 * @param offsetOf The speaker's minutes east of UTC. It is asked only if the text holds a time.
 */
export async function findTimeWindow(
  text: string,
  offsetOf: () => Promise<number>,
  now = Date.now(),
): Promise<{ since?: number; rest: string }> {
  const { casual } = await import('chrono-node/en');
  const find = (timezone: number) =>
    casual.parse(text, { instant: new Date(now), timezone }).find((result) => isTime(result, text));
  if (!find(0)) return { rest: text };
  const offset = await offsetOf();
  const found = find(offset);
  const since = found && inThePast(found, now, offset);
  return found && since !== undefined && since <= now
    ? { since, rest: text.replace(found.text, ' ') }
    : { rest: text };
}
