import type { Alert } from '../alerts/alert.ts';
import { cleanLine } from '../alerts/clean.ts';
import { pathOf, type Subject } from '../alerts/subject.ts';
import type { Report } from '../diagnosis/report.ts';
import { diagnosisOf, type Entry, type EntryOf, latestTriage } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import { reasonOf } from '../platform/errors.ts';
import { timer } from '../platform/metrics.ts';
import { isBeforeReopening } from '../remediation/proposal.ts';
import { type Triage, triageByRules, type TriageRequest } from '../triage/rules.ts';
import { askModel } from './investigate.ts';
import { linkByCause } from './link.ts';
import type { Pipeline } from './parts.ts';
import { proposeFix } from './propose.ts';
import { clusterOf } from './sight.ts';

/** Past this many, a new diagnosis replaces the last one, so that a restless incident cannot fill its thread. */
const MOST_TRIAGES = 10;
const timeToDiagnosis = timer('diagnosis_seconds', 'From the opening of an incident to its first diagnosis.');

/** A storm is about what its alerts have in common: one namespace, or the whole cluster. */
export function subjectOf({ kind, subject }: Incident, alerts: Alert[]): Subject {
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

const rolloutsIn = ({ changes }: Report) =>
  changes.map(({ object, revision }) => `${pathOf(object)} ${revision}`);

/** Whether a fresh report says no more than the last one. A cause that is back after a fix or a rollout is news. */
async function isNothingNew(
  report: Report,
  last: EntryOf<'triage'>,
  incident: Incident,
  { gate }: Pipeline,
): Promise<boolean> {
  const [cause] = report.causes;
  const isAskedFor = last.at < (incident.askedAt ?? 0);
  if (isAskedFor || diagnosisOf(cause) !== diagnosisOf(last.report.causes[0])) return false;
  if (!cause || incident.reopens === 0) return true;
  const wasFixed = (await gate.forIncident(incident.id)).some(
    (proposal) => (proposal.startedAt ?? 0) > last.at && isBeforeReopening(proposal, incident),
  );
  return !wasFixed && rolloutsIn(report).every((rollout) => rolloutsIn(last.report).includes(rollout));
}

/** A source that fails is a gap already, so whatever the rules throw they would throw again. It becomes a gap too. */
async function diagnose(id: string, request: TriageRequest, { log }: Pipeline): Promise<Triage> {
  try {
    return await triageByRules(request);
  } catch (error) {
    log.error({ component: 'triage', incident: id, err: error }, 'the rules failed');
    const gaps = [{ source: 'greenlight', reason: `the rules failed: ${cleanLine(reasonOf(error), 300)}` }];
    return { report: { version: 1, subject: request.subject, causes: [], evidence: [], changes: [], gaps } };
  }
}

/** The main job: diagnose by rules, show that at once, offer the fix, and hand over to the model. */
export async function triage(id: string, pipeline: Pipeline): Promise<void> {
  const { incidents, runbooks, jobs, notifier, log } = pipeline;
  const [incident, alerts, entries] = await Promise.all([
    incidents.get(id),
    incidents.alerts(id),
    incidents.entries(id),
  ]);
  const cluster = incident && (await clusterOf(incident, pipeline));
  if (!incident || !cluster || incident.storm || incident.state !== 'open') return;

  const started = Date.now();
  const request = { cluster, subject: subjectOf(incident, alerts), alerts, since: incident.since, runbooks };
  const { report, chart, absence } = await diagnose(id, request, pipeline);
  const ms = Date.now() - started;
  log.info(
    { component: 'triage', incident: id, cause: report.causes[0]?.code, gaps: report.gaps, ms },
    'diagnosed',
  );

  let entry = latestTriage(entries);
  if (entry && (await isNothingNew(report, entry, incident, pipeline))) {
    await followUp(incident, entry, entries, pipeline);
  } else {
    if (!entry) timeToDiagnosis.observe((Date.now() - incident.openedAt) / 1000);
    const key = `triage:${Math.min(entries.filter(({ type }) => type === 'triage').length + 1, MOST_TRIAGES)}`;
    // A mistyped name is not worth a model's time.
    const investigation =
      absence && incident.kind === 'request' ? undefined : await askModel(incident, pipeline);
    entry = {
      type: 'triage',
      key,
      at: Date.now(),
      report: { ...report, investigation },
      chart,
      absence,
      alerts: incident.alerts,
      ms,
    };
    await incidents.put(id, entry);
  }

  // All of this is safe to repeat, so a crash after the entry was put loses none of it.
  await linkByCause(incident, report.causes[0], pipeline);
  await proposeFix(incident, { kind: 'rules', report }, report.causes[0], pipeline);
  await jobs.request('remember', id);
  if (entry.report.investigation?.status === 'running') await jobs.request('investigate', id);
  else await notifier.update(id);
}
