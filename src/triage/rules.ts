import { analyzers } from '../diagnosis/analyzers/index.ts';
import { analyzeMetrics } from '../diagnosis/analyzers/metrics.ts';
import { quote } from '../diagnosis/facts.ts';
import { doubt, type Finding } from '../diagnosis/finding.ts';
import { rank } from '../diagnosis/rank.ts';
import { objectsNamed } from '../diagnosis/relevance.ts';
import type { Cause, Report } from '../diagnosis/report.ts';
import type { Chart } from '../evidence/chart/chart.ts';
import { chartFor } from '../evidence/chart/choose.ts';
import { createLedger, type Ledger } from '../evidence/evidence.ts';
import { toPatterns } from '../evidence/logs/patterns.ts';
import type { Metrics } from '../evidence/prometheus/gather.ts';
import { redact } from '../platform/redact.ts';
import { clip, count } from '../platform/text.ts';
import type { Runbooks } from '../runbooks/library.ts';
import { backgroundOf, changesIn } from './background.ts';
import { observe, type Question } from './observe.ts';
import { absenceOf } from './subject.ts';

export interface TriageRequest extends Question {
  runbooks: Pick<Runbooks, 'match'>;
  /** The most causes to report. */
  maxCauses?: number;
}

export interface Triage {
  report: Report;
  chart?: Chart;
  /** Set when the subject does not exist: one line, with near matches. It is among the gaps too. */
  absence?: string;
}

const MAX_FACTS = 5;
const MAX_AFFECTED = 50;

const clean = (text: string) => clip(redact(text), 500);

/** Puts the rise in errors that goes with a cause among the few facts that a reader sees. */
function withImpact(finding: Finding, metrics?: Metrics): Finding {
  const hit = [finding.object, ...(finding.affected ?? [])];
  const rise = metrics?.readings.find(
    ({ signal, summary, isLive, name }) =>
      signal === 'errors' && isLive && summary.trend === 'rose' && hit.some((ref) => ref?.name === name),
  );
  return rise ? { ...finding, facts: finding.facts.toSpliced(2, 0, rise.fact) } : finding;
}

function toCause(
  { code, confidence, summary, object, facts, nextSteps, affected = [], fix }: Finding,
  ledger: Ledger,
): Cause {
  const distinct = [...new Map(facts.map((fact) => [fact.summary, fact])).values()];
  return {
    code,
    confidence,
    summary: clean(summary),
    evidence: distinct.slice(0, MAX_FACTS).map(ledger.add),
    object,
    nextSteps: nextSteps.map(clean),
    affected: affected.slice(0, MAX_AFFECTED),
    // A guess is no ground for changing a cluster.
    fix: confidence === 'low' ? undefined : fix,
  };
}

/** Evidence, then causes by rule. With no alerts and no name it covers a whole namespace. A source's failure is a gap. */
export async function triageByRules(request: TriageRequest): Promise<Triage> {
  const { alerts, runbooks, maxCauses = 5 } = request;
  const ledger = createLedger();
  for (const { source, name } of alerts.filter(({ notice }) => notice === 'no-data').slice(0, 3)) {
    ledger.gap(
      source,
      `${name} had no data to evaluate, so it reports no breach; check its data source and scrape target`,
    );
  }
  const { scene, namespaces, metrics, lokiLines } = await observe(request, ledger);
  const { subject } = scene;
  const absence = absenceOf(subject, scene);
  if (absence) ledger.gap('kubernetes', absence);

  const findings = [
    ...analyzers.flatMap((analyze) => analyze(scene)),
    ...(metrics ? analyzeMetrics(metrics, scene) : []),
  ];
  const named = new Map(
    alerts.map((alert) => [`${alert.subject.namespace ?? ''}/${alert.subject.name ?? ''}`, alert.subject]),
  );
  const ranked = rank(findings, scene, {
    namespaces,
    alerted: [...named.values()].flatMap((one) => objectsNamed(scene, one)),
  });
  // An alert may call a workload by another name, so what ails its namespace is still worth a guess.
  const found = !absence
    ? ranked.causes
    : alerts.length > 0
      ? ranked.causes.map((one) => doubt(doubt(one)))
      : [];
  const causes = found.slice(0, maxCauses).map((finding) => toCause(withImpact(finding, metrics), ledger));

  // Lines of pods that are gone, or of something outside Kubernetes, belong to no workload's log.
  const strays = lokiLines?.lines.filter(({ pod }) => !scene.find('Pod', subject.namespace, pod)) ?? [];
  for (const { count: times, headline, example } of toPatterns(strays)
    .filter(({ level }) => level !== 'info')
    .slice(0, 3)) {
    ledger.add({
      source: 'loki',
      summary: `Logged ${count(times, 'time')}: ${quote(headline, 240)}`,
      detail: example,
      query: lokiLines?.query,
    });
  }

  const changes = changesIn(scene, ({ ref }) => causes.some(({ object }) => object === ref));
  for (const fact of [...changes.map((one) => one.fact), ...backgroundOf(scene, namespaces)])
    ledger.add(fact);
  for (const { summary } of ranked.elsewhere.slice(0, 3)) {
    ledger.add({
      source: 'kubernetes',
      summary: `Elsewhere, with no link to ${subject.name ?? 'the subject'}: ${summary}`,
    });
  }

  // An alert with no cause and no gap would read as a false alarm.
  if (alerts.length > 0 && causes.length + ledger.gaps.length === 0 && !request.cluster.prometheus) {
    ledger.gaps.push({
      source: 'prometheus',
      reason: 'not configured, so errors, latency and CPU were not checked',
    });
  }

  const report: Report = {
    version: 1,
    subject,
    since: scene.since < scene.now ? scene.since : undefined,
    causes,
    evidence: ledger.evidence,
    gaps: ledger.gaps,
    changes: changes.map(({ change }) => ({ ...change, summary: clean(change.summary) })),
    runbook: runbooks.match({ subject, alerts, causes }),
  };
  return { report, chart: metrics && chartFor(metrics, report), absence };
}
