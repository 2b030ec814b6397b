import { count, listSome } from '../../platform/text.ts';
import type { Fact } from '../evidence.ts';
import { clock } from './describe.ts';
import type { Reading } from './readings.ts';

const isRequestHealth = ({ signal }: Reading) => signal === 'errors' || signal === 'latency';

/** For each service whose errors or latency rose, the reading that rose first; the earliest first. */
export function inOrderOfOnset(readings: readonly Reading[]): Reading[] {
  return readings
    .filter((reading) => isRequestHealth(reading) && reading.summary.trend === 'rose')
    .sort((a, b) => (a.summary.changedAt ?? 0) - (b.summary.changedAt ?? 0))
    .filter((reading, index, all) => all.findIndex(({ name }) => name === reading.name) === index);
}

/** Where trouble began, if there is trouble and more than one service to compare. */
export function compareServices(readings: readonly Reading[]): Fact | undefined {
  const services = new Set(readings.filter(isRequestHealth).map(({ name }) => name)).size;
  const troubled = inOrderOfOnset(readings);
  const [first] = troubled;
  if (!first || services < 2) return undefined;

  const began = first.summary.changedAt ?? 0;
  const together = troubled.filter(({ summary }) => summary.changedAt === began).map(({ name }) => name);
  const later = troubled
    .slice(together.length)
    .map(({ name, summary }) => `${name} (${clock(summary.changedAt ?? 0)})`);
  const rest = services - troubled.length;
  const summary = [
    `Errors or latency rose ${later.length > 0 ? 'first ' : ''}in ${listSome(together)} at ${clock(began)} UTC`,
    later.length > 0 && `, then in ${listSome(later)}`,
    rest > 0 && `; no rise in ${count(rest, 'other service')}`,
  ];
  return { source: 'prometheus', summary: summary.filter(Boolean).join(''), query: first.fact.query };
}
