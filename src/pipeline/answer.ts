import type { Report } from '../diagnosis/report.ts';
import type { Cluster } from '../evidence/cluster.ts';
import { type IncidentRecord, readRecord } from '../history/record.ts';
import { similarTo } from '../history/similar.ts';
import type { Answer, EntryOf } from '../incidents/entry.ts';
import { reasonOf } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { triageByRules } from '../triage/rules.ts';
import { briefingOf, findingOf } from './briefing.ts';
import { changeRequestIn } from './change-request.ts';
import { findSubject } from './find-subject.ts';
import { askModel } from './investigate.ts';
import { namesIn } from './names.ts';
import { proposeFor, takeOrder } from './order.ts';
import type { Pipeline } from './parts.ts';
import { clusterFor, sightOf } from './sight.ts';
import { subjectOf } from './triage.ts';

type Question = EntryOf<'question'>;
type Done = Extract<Answer, { status: 'done' }>;

const MOST_CITED = 10;
const done = (fields: Partial<Done>): Done => ({
  status: 'done',
  text: '',
  evidence: [],
  gaps: [],
  ...fields,
});

/** A fresh triage of the workload that the question names, else of the incident's subject. */
async function lookAgain(
  question: Question,
  { incident, alerts }: IncidentRecord,
  cluster: Cluster,
  pipeline: Pipeline,
): Promise<Report> {
  const own = subjectOf(incident, alerts);
  const names = await namesIn(cluster, sightOf(question.by, pipeline)).catch(() => undefined);
  const found = names && findSubject(question.text, names, own.namespace);
  const named = found?.is === 'found' ? found.subject : undefined;
  const isOther = named?.name !== undefined && (named.name !== own.name || named.namespace !== own.namespace);
  const about = isOther
    ? { subject: { cluster: cluster.name, ...named }, alerts: [] }
    : { subject: own, alerts: alerts.filter(({ status }) => status === 'firing') };
  const { runbooks } = pipeline;
  return (await triageByRules({ ...about, cluster, runbooks, since: question.since ?? incident.since }))
    .report;
}

async function answerOne(question: Question, record: IncidentRecord, pipeline: Pipeline): Promise<Done> {
  const { clusters, investigator, incidents, redis } = pipeline;
  const { incident, alerts, entries } = record;
  const whole = clusters.get(incident.subject.cluster);
  if (!whole) return done({ text: `Cluster ${incident.subject.cluster} is no longer configured.` });
  const cluster = await clusterFor(question.by, whole, incident.subject.namespace, pipeline);

  const order = changeRequestIn(question.text);
  if (order) {
    const names = await namesIn(cluster, sightOf(question.by, pipeline));
    // "restart count?" only looks like an order, and a model can tell.
    const isPlain = order.name === undefined || findSubject(order.name, names).is !== 'unknown';
    if (isPlain || !investigator)
      return done({ change: await takeOrder(question, order, names, record, pipeline) });
  }

  const fresh = await lookAgain(question, record, cluster, pipeline);
  const byRules = (noModel: string) => done({ ...findingOf(fresh), gaps: fresh.gaps, noModel });
  const turn = await askModel({ kind: 'request', severity: incident.severity }, pipeline);
  if (!investigator || !turn) return byRules('no model is configured');
  if (turn.status === 'skipped') return byRules(turn.reason);

  // Writes share one connection, so a progress note cannot overtake the answer.
  const onProgress = (progress: string) =>
    incidents.put(incident.id, { ...question, answer: { status: 'running', progress } });
  await onProgress('Asking the model');
  const report = briefingOf(record, fresh);
  const answer = await investigator.answer({
    incident: incident.id,
    cluster,
    report,
    alerts,
    onProgress,
    question: question.text,
    since: question.since ?? incident.since,
    similar: await similarTo(incident, report, redis),
    earlier: entries.flatMap((entry) =>
      entry.type === 'question' && entry.answer.status === 'done'
        ? [{ question: entry.text, answer: `${entry.answer.text} ${entry.answer.change?.text ?? ''}` }]
        : [],
    ),
  });
  if (answer.status !== 'answered') return byRules(answer.reason);
  const { text, evidence, usage, step } = answer;
  const change = step && (await proposeFor(question, step, record, pipeline));
  return done({ text, usage, change, evidence: evidence.slice(0, MOST_CITED), gaps: answer.report.gaps });
}

/** Answers the oldest question that waits in a thread, and runs again for the next, which may build on it. */
export async function answerQuestions(id: string, pipeline: Pipeline): Promise<number | undefined> {
  const record = await readRecord(id, pipeline);
  const [question, next] =
    record?.entries
      .filter((entry) => entry.type === 'question')
      .filter(({ answer }) => answer.status === 'running') ?? [];
  if (!record || !question) return undefined;
  // A person is waiting, so a failure is told rather than tried again for ever.
  const answer = await answerOne(question, record, pipeline).catch((error: unknown) => {
    const reason = redact(reasonOf(error));
    pipeline.log.warn({ component: 'answer', incident: id }, reason);
    return done({ text: `That did not work: ${reason}` });
  });
  await pipeline.incidents.put(id, { ...question, answer });
  return next && 0;
}
