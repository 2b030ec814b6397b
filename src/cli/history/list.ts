import type { Command } from 'commander';
import { pathOf } from '../../alerts/subject.ts';
import { DEFAULT_CLUSTER } from '../../config/clusters.ts';
import { type Filter, findIncidents } from '../../history/filter.ts';
import { moment, oneLine } from '../../history/markdown.ts';
import type { Memo } from '../../history/memo.ts';
import { memosOf } from '../../history/store.ts';
import type { Incident } from '../../incidents/incident.ts';
import { createIncidentReader } from '../../incidents/reader.ts';
import { UserError } from '../../platform/errors.ts';
import { clip, formatDuration } from '../../platform/text.ts';
import { clusterNamed } from '../clusters.ts';
import { contextOf } from '../context.ts';
import { toJsonLine, toTable } from '../terminal.ts';
import { withRedis } from '../with-redis.ts';

export interface ListOptions extends Filter {
  limit: number;
  json?: boolean;
}

const HEAD = ['ID', 'OPENED (UTC)', 'STATE', 'SEVERITY', 'LASTED', 'SERVICE', 'CAUSE', 'TITLE'];

function jsonLine(incident: Incident, memo?: Memo): string {
  const { id, kind, state, severity, title, subject, alerts, firing, storm, permalink, openedAt, closedAt } =
    incident;
  return toJsonLine({
    id,
    kind,
    state,
    severity,
    title,
    subject,
    alerts,
    firing,
    storm,
    permalink,
    openedAt: new Date(openedAt),
    closedAt: closedAt && new Date(closedAt),
    cause: memo?.cause,
    fix: memo?.fix,
  });
}

function rowOf(
  { id, state, severity, title, subject, openedAt, closedAt = Date.now(), storm }: Incident,
  memo?: Memo,
): string[] {
  const service = `${subject.cluster === DEFAULT_CLUSTER ? '' : `${subject.cluster}:`}${pathOf(subject) || '-'}`;
  const cause = memo?.cause?.code ?? (storm ? `(storm ${storm})` : '-');
  const lasted = formatDuration(Math.max(0, closedAt - openedAt));
  return [id, moment(openedAt).slice(0, 16), state, severity, lasted, service, cause, title].map((cell) =>
    clip(oneLine(cell), 80),
  );
}

export async function listIncidents(
  { limit, json, ...filter }: ListOptions,
  command: Command,
): Promise<void> {
  const { config, log } = contextOf(command);
  const cluster = filter.cluster === undefined ? undefined : clusterNamed(filter.cluster, config);
  if ((filter.since ?? 0) > (filter.until ?? Infinity))
    throw new UserError('empty-window', '--since is later than --until');

  await withRedis(config, log, async (redis) => {
    const rows = [HEAD];
    let listed = 0;
    for await (const incident of findIncidents(createIncidentReader(redis), { ...filter, cluster })) {
      if (++listed > limit) break;
      const [memo] = incident.storm ? [] : await memosOf(redis, [incident.id]);
      if (json) console.log(jsonLine(incident, memo));
      else rows.push(rowOf(incident, memo));
    }
    if (rows.length > 1) console.log(toTable(rows));
    if (listed === 0) console.error('No incident matches.');
    if (listed > limit) console.error(`Only the newest ${limit} are listed; --limit lists more.`);
  });
}
