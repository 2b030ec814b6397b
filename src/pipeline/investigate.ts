import { type Investigation, leadingCause, type Report } from '../diagnosis/report.ts';
import { similarTo } from '../history/similar.ts';
import type { EntryOf } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';
import { takeToken } from '../platform/bucket.ts';
import { formatDuration } from '../platform/text.ts';
import type { Pipeline } from './parts.ts';
import { proposeFix } from './propose.ts';
import { clusterOf } from './sight.ts';

export type ModelParts = Pick<Pipeline, 'investigator' | 'redis' | 'config'>;

/**
 * Spends a token for one use of the model, and says how its investigation starts out.
 * The last token is kept for critical alerts and for people.
 */
export async function askModel(
  { kind, severity }: Pick<Incident, 'kind' | 'severity'>,
  { investigator, redis, config }: ModelParts,
): Promise<Investigation | undefined> {
  if (!investigator) return undefined;
  const wait = await takeToken(
    redis,
    'model',
    config.storms.model,
    severity === 'critical' || kind === 'request' ? 0 : 1,
  );
  if (wait === 0) return { status: 'running', progress: 'Asking the model' };
  return {
    status: 'skipped',
    reason: `too many investigations at once; the next can start in ${formatDuration(wait)}`,
  };
}

async function investigateOne(
  incident: Incident,
  entry: EntryOf<'triage'>,
  pipeline: Pipeline,
): Promise<void> {
  const { incidents, investigator, redis } = pipeline;
  const { id, severity, question, since } = incident;
  const cluster = await clusterOf(incident, pipeline);
  const show = (report: Report) => incidents.put(id, { ...entry, report });
  if (!cluster || !investigator) return show({ ...entry.report, investigation: undefined });

  const report = await investigator.investigate({
    incident: id,
    cluster,
    report: entry.report,
    alerts: await incidents.alerts(id),
    severity,
    question,
    since,
    similar: await similarTo(incident, entry.report, redis),
    // Writes share one connection, so a progress note cannot overtake the answer.
    onProgress: (progress) =>
      void show({ ...entry.report, investigation: { status: 'running', progress } }).catch(() => undefined),
  });
  await show(report);
  const cause = leadingCause(report);
  if (cause !== report.causes[0]) await proposeFix(incident, { kind: 'model', report }, cause, pipeline);
}

/** Lets the model improve each diagnosis that waits for it. It is a job apart, so that no rules wait for a model. */
export async function investigate(id: string, pipeline: Pipeline): Promise<void> {
  const [incident, entries] = await Promise.all([pipeline.incidents.get(id), pipeline.incidents.entries(id)]);
  if (!incident) return;
  for (const entry of entries) {
    if (entry.type === 'triage' && entry.report.investigation?.status === 'running')
      await investigateOne(incident, entry, pipeline);
  }
  await Promise.all([pipeline.jobs.request('remember', id), pipeline.notifier.update(id)]);
}
