import type { Alert } from '../alerts/alert.ts';
import { cleanLine } from '../alerts/clean.ts';
import { type ObjectRef, pathOf } from '../alerts/subject.ts';
import type { Cause, Report } from '../diagnosis/report.ts';
import type { Evidence } from '../evidence/evidence.ts';
import { redact } from '../platform/redact.ts';
import { clip, formatDuration, listSome } from '../platform/text.ts';
import type { QuestionRequest } from './requests.ts';

/** Some lines of the digest. When not all fit, those of the lowest rank stay. */
type Piece = [rank: number, text: string];

export type Situation = Partial<
  Pick<QuestionRequest, 'alerts' | 'question' | 'earlier' | 'similar' | 'since'>
> & {
  report: Report;
  now: number;
};

const READ_DETAIL = 2000;
const RULES_DETAIL = 700;

// Foreign text is kept to one line or indented, so that it cannot pose as a line of the digest.
const indented = (text: string, max: number) => clip(redact(text), max).replace(/^/gm, '  ');

const titleOf = (object: ObjectRef) => `${object.kind} ${pathOf(object)}`;
const headOf = ({ id, source, summary }: Evidence) => `[${id}] ${source}: ${cleanLine(summary, 400)}`;
const ago = (at: number, now: number) => `${formatDuration(Math.max(0, now - at))} ago`;

/** A tool's result. The digest words it alike, so the meter knows it for text that was already counted. */
export const evidenceText = (item: Evidence): string =>
  item.detail ? `${headOf(item)}\n${indented(item.detail, READ_DETAIL)}` : headOf(item);

function causeText(title: string, cause: Cause): string {
  const { code, object, confidence, evidence, summary, affected, nextSteps, fix } = cause;
  return [
    `${title}: ${code}${object ? ` on ${titleOf(object)}` : ''} (${confidence} confidence; ${evidence.join(', ')})`,
    cleanLine(summary, 400),
    affected.length > 0 && `Affects: ${listSome(affected.map(titleOf), 5)}`,
    nextSteps.length > 0 && `Next: ${cleanLine(nextSteps.join(' '), 400)}`,
    fix && `Fix: ${fix.action} on ${titleOf(fix.target)} ${cleanLine(JSON.stringify(fix.params), 150)}`,
  ]
    .filter(Boolean)
    .join('\n  ');
}

function alertPieces(alerts: readonly Alert[], now: number): Piece[] {
  const byName = new Map<string, Alert[]>();
  for (const alert of alerts) {
    const group = byName.get(alert.name) ?? [];
    byName.set(alert.name, group);
    group.push(alert);
  }
  return [...byName.values()].slice(0, 6).flatMap(([alert, ...others], index): Piece[] => {
    if (!alert) return [];
    const { name, severity, status, startsAt, notice, caveat, summary, annotations, labels } = alert;
    const traits = [severity, status, startsAt && `began ${ago(startsAt, now)}`, notice, caveat];
    const more = others.length > 0 ? ` and ${others.length} more like it` : '';
    const pairs = Object.entries(labels).map(([label, value]) => `${label}=${value}`);
    return [
      [
        index === 0 ? 1 : 5,
        cleanLine(`Alert ${name}${more} (${traits.filter(Boolean).join(', ')}): ${summary}`, 400),
      ],
      [index === 0 ? 6 : 9, `  ${cleanLine(`${pairs.join(' ')} ${annotations.description ?? ''}`, 500)}`],
    ];
  });
}

function evidencePieces({ causes, evidence }: Report, read: readonly string[]): Piece[] {
  return evidence.flatMap((item): Piece[] => {
    const isRead = read.includes(item.id);
    const isKey = isRead || causes[0]?.evidence.includes(item.id);
    const detail = item.detail && indented(item.detail, isRead ? READ_DETAIL : RULES_DETAIL);
    const head: Piece = [isKey ? 2 : 6, headOf(item)];
    return detail ? [head, [isKey ? 4 : 8, detail]] : [head];
  });
}

function piecesOf(situation: Situation, read: readonly string[]): Piece[] {
  const { report, now, question, since, alerts = [], earlier = [], similar = [] } = situation;
  const { subject, causes, changes, gaps, runbook, investigation } = report;
  const about = [subject.kind, pathOf(subject)].filter(Boolean).join(' ') || 'nothing in Kubernetes';
  const concluded = investigation?.status === 'answered' && !investigation.agrees && investigation.cause;
  const when = (text: string | false | undefined, rank: number): Piece[] => (text ? [[rank, text]] : []);
  return [
    [
      0,
      `Subject: ${about}, in cluster ${subject.cluster}. It is ${new Date(now).toISOString().slice(0, 16)} UTC.`,
    ],
    ...when(since !== undefined && `The time in question began ${ago(since, now)}.`, 1),
    ...alertPieces(alerts, now),
    ...when(causes.length === 0 && 'The rules found no cause.', 0),
    ...causes
      .slice(0, 4)
      .map((cause, at): Piece => [at === 0 ? 1 : 5, causeText(`Cause ${at + 1} by the rules`, cause)]),
    ...when(concluded && causeText('Your earlier conclusion', concluded), 3),
    ...changes.slice(0, 4).map(({ object, revision, at, summary }): Piece => {
      return [
        3,
        `Change: ${titleOf(object)} revision ${revision}, ${ago(at, now)}: ${cleanLine(summary, 300)}`,
      ];
    }),
    ...evidencePieces(report, read),
    ...gaps
      .slice(0, 8)
      .map(({ source, reason }): Piece => [3, `Gap in ${source}: ${cleanLine(reason, 200)}`]),
    ...when(runbook?.caution && `Caution from the runbook: ${cleanLine(runbook.caution, 300)}`, 1),
    ...when(runbook && `Runbook: ${cleanLine(runbook.title, 100)}\n${indented(runbook.excerpt, 800)}`, 7),
    ...similar.slice(0, 3).map((text): Piece => [7, `Similar past incident: ${cleanLine(text, 300)}`]),
    ...earlier.slice(-4).map(({ question, answer }, at, all): Piece => {
      return [
        at === all.length - 1 ? 3 : 7,
        `Asked earlier: ${cleanLine(question, 300)}\n  You said: ${cleanLine(answer, 500)}`,
      ];
    }),
    ...when(question && `Question: ${cleanLine(question, 1000)}`, 0),
  ];
}

/** What the model is told, redacted, in at most `maxBytes`. `read` are the ids of what it asked for itself. */
export function digestOf(situation: Situation, read: readonly string[], maxBytes: number): string {
  const pieces = piecesOf(situation, read);
  const kept = new Set<Piece>();
  let bytes = 0;
  for (const piece of pieces.toSorted(([a], [b]) => a - b)) {
    const [rank, text] = piece;
    const size = Buffer.byteLength(text) + 1;
    const above = pieces[pieces.indexOf(piece) - 1];
    const isOrphan = text.startsWith(' ') && above !== undefined && !kept.has(above);
    if (rank > 0 && (isOrphan || bytes + size > maxBytes)) continue;
    kept.add(piece);
    bytes += size;
  }
  return pieces.flatMap((piece) => (kept.has(piece) ? [piece[1]] : [])).join('\n');
}
