import { SEVERITIES } from '../config/values.ts';
import { recurringCauses } from '../history/recurrence.ts';
import { idsIn, INDEX, memosIn } from '../history/store.ts';
import type { Incident } from '../incidents/incident.ts';
import { type Sight, sightOf } from '../pipeline/sight.ts';
import type { Person } from '../remediation/access.ts';
import { serviceHealth } from '../watch/health.ts';
import { recentScans } from '../watch/scan-log.ts';
import type { Services } from './services.ts';
import { type Desk, ROWS } from './views/desk.ts';

const NEWEST_OPEN = 200;
const MOST_PENDING = 200;
const SCANS_READ = 20;

/**
 * Those with a thread come from history's index, where no storm can bury them. The newest of all add those
 * not triaged yet and, for someone who may not see a storm, the groups of it that they may.
 */
async function openIncidents({ sees, only }: Sight, { incidents, redis }: Services): Promise<Incident[]> {
  const found = new Map(
    (await incidents.getMany(await idsIn(redis, INDEX.open))).map((one) => [one.id, one]),
  );
  let read = 0;
  for await (const incident of incidents.list({ open: true })) {
    if (!incident.storm || !(await sees({ cluster: incident.subject.cluster })))
      found.set(incident.id, incident);
    if (++read === NEWEST_OPEN) break;
  }
  const open = [...found.values()].filter(
    ({ state, kind }) => state === 'open' && (kind === 'alert' || kind === 'storm'),
  );
  const rank = ({ severity }: Incident) => SEVERITIES.indexOf(severity);
  return (await only(open, ({ subject }) => subject)).sort(
    (a, b) => rank(a) - rank(b) || b.openedAt - a.openedAt,
  );
}

async function approvalsFor(person: Person, { gate }: Services) {
  const pending = (await gate.pending())
    .slice(-MOST_PENDING)
    .filter(({ approvals }) => approvals.every(({ userId }) => userId !== person.userId));
  const may = await Promise.all(pending.map((proposal) => gate.mayApprove(proposal, person)));
  return pending.filter((_, index) => may[index]);
}

/** Whether the person may read anything in a cluster, and so may learn that its sources fail. */
async function seesInto(cluster: string, { sees }: Sight, { config }: Services): Promise<boolean> {
  const namespaces = config.access.flatMap((rule) => rule.namespaces ?? []);
  return (
    await Promise.all([undefined, ...namespaces].map((namespace) => sees({ cluster, namespace })))
  ).includes(true);
}

async function healthFor(sight: Sight, services: Services): Promise<Desk['health']> {
  const readings = [...services.clusters.values()].map(async (cluster) => {
    if (!(await seesInto(cluster.name, sight, services))) return [];
    const { services: all, gaps } = await serviceHealth(services.redis, cluster);
    const isWhole = await sight.sees({ cluster: cluster.name });
    const told = gaps.map(({ source, reason }) => (isWhole ? `${source} (${reason})` : source));
    return [
      {
        cluster: cluster.name,
        services: await sight.only(all, ({ subject }) => subject),
        unread: [...new Set(told)],
      },
    ];
  });
  return (await Promise.all(readings)).flat();
}

async function scansFor(sight: Sight, services: Services): Promise<Desk['scans']> {
  const runs = (await recentScans(services.redis, SCANS_READ)).map(async (run) => {
    if (await sight.sees(run)) return [run];
    if (run.namespace !== undefined || !(await seesInto(run.cluster, sight, services))) return [];
    const findings = await sight.only(run.findings, ({ subject }) => subject);
    return [{ ...run, findings, total: findings.length }];
  });
  return (await Promise.all(runs)).flat();
}

/** What the Home tab and `/triage status` show one person. Each read is bounded, whatever Redis holds. */
export async function loadDesk(person: Person, services: Services): Promise<Desk> {
  const { redis, incidents, gate } = services;
  const sight = sightOf(person, services);
  const [open, approvals, health, scans, memos, freeze] = await Promise.all([
    openIncidents(sight, services),
    approvalsFor(person, services),
    healthFor(sight, services),
    scansFor(sight, services),
    memosIn(redis, INDEX.all).then((all) => sight.only(all, ({ subject }) => subject)),
    gate.frozen(),
  ]);
  const recurring = recurringCauses(memos);
  const linked = await incidents.getMany([
    ...approvals.slice(0, ROWS.home).map(({ incidentId }) => incidentId),
    ...recurring.slice(0, ROWS.home).flatMap(({ episodes }) => episodes[0]?.id ?? []),
  ]);
  return {
    at: Date.now(),
    open,
    approvals,
    health,
    scans,
    recurring,
    memos,
    linked,
    isFrozen: freeze !== undefined,
  };
}
