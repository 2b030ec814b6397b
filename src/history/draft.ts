import { stringify } from 'yaml';
import { isDeploymentPod } from '../alerts/pod-name.ts';
import { pathOf } from '../alerts/subject.ts';
import { clip, count, formatDuration, listSome } from '../platform/text.ts';
import { blocks, code, list, moment, paragraphs, text, under } from './markdown.ts';
import type { Writer } from './postmortem.ts';
import { type Conclusion, conclusionOf, fixOf, type IncidentRecord } from './record.ts';

type Case = IncidentRecord & Partial<Conclusion>;

const INSTRUCTION =
  'Write the opening of a runbook for this alert: at most four plain sentences on what it has meant so far and what to look at first. Never recommend a diagnosis that was marked wrong. No commands and no Markdown.';

const distinct = (items: string[], most: number) => [...new Set(items)].slice(0, most);
const idsOf = (cases: Case[]) =>
  `${cases.length > 1 ? 'incidents' : 'incident'} ${listSome(
    cases.map(({ incident }) => incident.id),
    5,
  )}`;

function groupsOf(cases: Case[], keyOf: (one: Case) => string | undefined): [string, Case[]][] {
  const keys = distinct(
    cases.flatMap((one) => keyOf(one) ?? []),
    Infinity,
  );
  return keys
    .map((key): [string, Case[]] => [key, cases.filter((one) => keyOf(one) === key)])
    .sort(([, a], [, b]) => b.length - a.length);
}

/** That pod is long gone when the runbook is read. */
const withoutPod = (query: string) =>
  query.replace(/[a-z0-9-]+/g, (word) => (isDeploymentPod(word) ? 'POD' : word));

/** The heading holds the cause's code, by which triage picks the section to show. */
function causeSection([causeCode, cases]: [string, Case[]]): string {
  const { cause, report } = cases.find(({ feedback }) => feedback) ?? cases[0] ?? {};
  const queries =
    report?.evidence.flatMap(({ id, query }) => (query && cause?.evidence.includes(id) ? [query] : [])) ?? [];
  const confirmed = cases.filter(({ feedback }) => feedback).length;
  const fixes = groupsOf(cases, (one) =>
    fixOf(one)
      ?.steps.map(({ action }) => action)
      .join(', then '),
  );
  return blocks(
    `### Cause ${text(causeCode)}`,
    `Seen in ${idsOf(cases)}; ${confirmed > 0 ? `a person confirmed it ${count(confirmed, 'time')}` : 'no person confirmed it'}. For example: ${text(cause?.summary ?? '')}`,
    list([
      ...fixes.map(([actions, fixed]) => `Recovered after ${code(actions)} in ${idsOf(fixed)}.`),
      ...distinct(queries.map(withoutPod), 3).map((query) => `Check: ${code(query)}`),
      ...distinct(cause?.nextSteps ?? [], 4).map((step) => `Advised then: ${text(step)}`),
    ]),
  );
}

function findings(cases: Case[]): string {
  const rejected = cases.filter(({ feedback }) => feedback?.verdict === 'wrong');
  const standing = cases.filter((one) => !rejected.includes(one));
  const unexplained = standing.filter(({ cause }) => !cause);
  const lasted = cases
    .flatMap(({ incident: { state, openedAt, closedAt = openedAt } }) =>
      state === 'resolved' ? [closedAt - openedAt] : [],
    )
    .sort((a, b) => a - b);
  const median = lasted[Math.floor(lasted.length / 2)];
  const subjects = distinct(cases.map(({ incident }) => pathOf(incident.subject)).filter(Boolean), Infinity);
  const lessons = cases.flatMap(({ incident, entries, proposals }) =>
    [
      ...entries
        .filter((entry) => entry.type === 'feedback')
        .filter(({ verdict }) => verdict === 'wrong')
        .map(({ diagnosis, correction }) =>
          [
            diagnosis !== 'none' && `${code(diagnosis)} was marked wrong.`,
            correction && `The cause given: ${text(correction)}`,
          ]
            .filter(Boolean)
            .join(' '),
        ),
      ...proposals
        .filter(({ verdict }) => verdict && verdict !== 'recovered')
        .map(({ steps }) => `${code(steps.map(({ action }) => action).join(', then '))} did not help.`),
    ].map((lesson) => `Incident ${incident.id}: ${lesson}`),
  );
  return blocks(
    list([
      `${count(cases.length, 'incident')} since ${moment(Math.min(...cases.map(({ incident }) => incident.openedAt))).slice(0, 10)}${subjects.length > 0 ? `, on ${text(listSome(subjects, 5))}` : ''}.`,
      median !== undefined && `Median time to recover: ${formatDuration(median)}.`,
      unexplained.length > 0 && `No cause was found in ${idsOf(unexplained)}.`,
    ]),
    ...groupsOf(standing, ({ cause }) => cause?.code)
      .slice(0, 6)
      .map(causeSection),
    under('### What misled', list(lessons.slice(0, 10))),
  );
}

/** Puts `section` in place of the one with the same heading, or else at the end. Every other line stays. */
function withSection(runbook: string, heading: string, section: string): string {
  const lines = runbook.trimEnd().split('\n');
  const start = lines.indexOf(heading);
  if (start < 0) return blocks(lines.join('\n'), section);
  const end = lines.findIndex((line, index) => index > start && /^##? /.test(line));
  return blocks(lines.slice(0, start).join('\n').trimEnd(), section, end >= 0 && lines.slice(end).join('\n'));
}

/**
 * A runbook for an alert, from its past incidents (newest first), or the `existing` one with those findings
 * brought up to date. It lists no `actions` or `causes`: those would restrict fixes and claim other alerts.
 */
export async function draftRunbook(
  { alert, records, existing }: { alert: string; records: IncidentRecord[]; existing?: string },
  write?: Writer,
): Promise<string> {
  const name = text(clip(alert, 200));
  const facts = findings(records.map((record) => ({ ...record, ...conclusionOf(record.entries) })));
  const prose = await write?.({ instruction: INSTRUCTION, facts: blocks(`Alert: ${name}`, facts) });
  const heading = `## What past incidents of ${name} show`;
  const opening =
    prose?.status === 'answered' && `${paragraphs(prose.text)} _(Written by ${text(prose.usage.model)}.)_`;
  const section = blocks(heading, opening, facts);
  // A header splits its lists at commas and semicolons, so a wildcard stands in for them.
  const fresh = blocks(`---\n${stringify({ alerts: [alert.replace(/[,;\p{Cc}]/gu, '*')] })}---`, `# ${name}`);
  return `${withSection(existing ?? fresh, heading, section)}\n`;
}
