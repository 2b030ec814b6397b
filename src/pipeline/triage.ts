import type { Alert } from '../alerts/alert.ts';
import { pathOf, type Subject } from '../alerts/subject.ts';
import type { Report } from '../diagnosis/report.ts';
import { type Entry, type EntryOf, latestTriage } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import { timer } from '../platform/metrics.ts';
import { triageByRules } from '../triage/rules.ts';
import { askModel } from './investigate.ts';
import { linkByCause } from './link.ts';
import type { Pipeline } from './parts.ts';
import { proposeFix } from './propose.ts';

/** Past this many, a new diagnosis replaces the last one, so that a restless incident cannot fill its thread. */
const MOST_TRIAGES = 10;
const timeToDiagnosis = timer('diagnosis_seconds', 'From the opening of an incident to its first diagnosis.');

const verdictOf = ({ causes: [cause] }: Report) => cause && `${cause.code} ${pathOf(cause.object ?? {})}`;

/** A storm is about what its alerts have in common: one namespace, or the whole cluster. */
function subjectOf({ kind, subject }: Incident, alerts: Alert[]): Subject {
  if (kind !== 'storm') return subject;
  const [namespace, ...others] = new Set(alerts.map((alert) => alert.subject.namespace));
  return others.length === 0 ? { ...subject, namespace } : subject;
}

/** Says in one reply, updated in place, that more alerts came and changed nothing. */
async function followUp(
  incident: Incident,
  triage: EntryOf<'triage'>,
  entries: Entry[],
  { incidents }: Pipeline,
) {
  const alerts = incident.alerts - triage.alerts;
  if (alerts <= 0) return;
  const key = `follow-up:${triage.key}`;
  const at = entries.find((entry) => entry.key === key)?.at ?? Date.now();
  await incidents.put(incident.id, { type: 'follow-up', key, at, alerts, checkedAt: Date.now() });
}

/** The main job: diagnose by rules, show that at once, offer the fix, and hand over to the model. */
export async function triage(id: string, pipeline: Pipeline): Promise<void> {
  const { incidents, clusters, runbooks, jobs, notifier, log } = pipeline;
  const [incident, alerts, entries] = await Promise.all([
    incidents.get(id),
    incidents.alerts(id),
    incidents.entries(id),
  ]);
  const cluster = incident && clusters.get(incident.subject.cluster);
  if (!cluster || incident.storm || incident.state !== 'open') return;

  const started = Date.now();
  const { report, chart } = await triageByRules({
    cluster,
    subject: subjectOf(incident, alerts),
    alerts,
    since: incident.since,
    runbooks,
  });
  const ms = Date.now() - started;
  log.info(
    { component: 'triage', incident: id, cause: report.causes[0]?.code, gaps: report.gaps, ms },
    'diagnosed',
  );

  let entry = latestTriage(entries);
  if (entry && entry.at >= (incident.askedAt ?? 0) && verdictOf(entry.report) === verdictOf(report)) {
    await followUp(incident, entry, entries, pipeline);
  } else {
    if (!entry) timeToDiagnosis.observe((Date.now() - incident.openedAt) / 1000);
    const key = `triage:${Math.min(entries.filter(({ type }) => type === 'triage').length + 1, MOST_TRIAGES)}`;
    const investigation = await askModel(incident, pipeline);
    entry = {
      type: 'triage',
      key,
      at: Date.now(),
      report: { ...report, investigation },
      chart,
      alerts: incident.alerts,
      ms,
    };
    await incidents.put(id, entry);
  }

  // All of this is safe to repeat, so a crash after the entry was put loses none of it.
  await proposeFix(incident, { kind: 'rules', report }, report.causes[0], pipeline);
  await linkByCause(incident, report.causes[0], pipeline);
  if (entry.report.investigation?.status === 'running') await jobs.request('investigate', id);
  else await notifier.reportReady(id);
}
