import { type Command, InvalidArgumentError } from 'commander';
import { duration, SEVERITIES } from '../config/values.ts';
import type { ListOptions } from './history/list.ts';

const STATES = ['open', 'resolved', 'stale'];

const someOf =
  (known: readonly string[]) =>
  (given: string, earlier: string[] = []): string[] => {
    const words = given.split(',').map((word) => word.trim().toLowerCase());
    if (words.every((word) => known.includes(word))) return [...earlier, ...words];
    throw new InvalidArgumentError(`Use ${known.join(', ')}, or several with commas.`);
  };

function moment(given: string): number {
  const ago = duration.safeParse(given).data;
  if (ago !== undefined) return Date.now() - ago;
  const [, day = '', clock = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/.exec(given) ?? [];
  const at = Date.parse(`${day}T${clock}${zone}`);
  // Date.parse rolls the 30th of February over into March.
  if (!Number.isNaN(at) && new Date(day).toISOString().startsWith(day)) return at;
  throw new InvalidArgumentError(
    'Use an age such as 2h or 7d, or a time such as 2026-03-01 or 2026-03-01T14:00.',
  );
}

function positive(given: string): number {
  if (/^[1-9]\d*$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Use a whole number above zero.');
}

export function registerIncidents(program: Command): void {
  program
    .command('incidents')
    .description('List incidents, newest first.')
    .option('--service <name>', 'NAME or NAMESPACE/NAME, where * stands for anything')
    .option('--cluster <name>', 'only those of one cluster')
    .option('--severity <list>', SEVERITIES.join(', '), someOf(SEVERITIES))
    .option('--state <list>', STATES.join(', '), someOf(STATES))
    .option('--since <time>', 'opened since: an age such as 2h, or a time (UTC unless it has a zone)', moment)
    .option('--until <time>', 'opened until, in the same form', moment)
    .option('--limit <number>', 'the most to list', positive, 50)
    .option('--json', 'print one JSON line for each')
    .action(async (options: ListOptions, command: Command) => {
      const { listIncidents } = await import('./history/list.ts');
      await listIncidents(options, command);
    });
}
