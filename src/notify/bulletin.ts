import { pathOf } from '../alerts/subject.ts';
import { DEFAULT_CLUSTER } from '../config/clusters.ts';
import { leadingCause, type Report } from '../diagnosis/report.ts';
import { citedBy } from '../history/record.ts';
import { diagnosisOf } from '../incidents/entry.ts';
import type { Incident } from '../incidents/incident.ts';

/** A report in plain words, for places other than Slack. Nothing in it is markup. */
export interface Bulletin {
  headline: string;
  verdict: string;
  sections: { title: string; items: { text: string; detail?: string }[] }[];
  thread?: string;
}

const EVIDENCE_SHOWN = 5;

/** "KubePodCrashLooping: shop/checkout in eu". */
export function headlineOf({ title, subject }: Incident): string {
  const named = [title, pathOf(subject)].filter(Boolean).join(': ');
  return subject.cluster === DEFAULT_CLUSTER ? named : `${named} in ${subject.cluster}`;
}

export function verdictOf(report: Report): string {
  const cause = leadingCause(report);
  if (!cause) return 'No cause found.';
  const author = report.causes.includes(cause) ? 'rules' : 'model';
  return `Likely cause (${cause.confidence} confidence, from the ${author}): ${cause.summary}`;
}

/** The same for two reports that blame the same thing, however they word it. */
export const findingOf = (report: Report) => diagnosisOf(leadingCause(report));

export function bulletinOf(incident: Incident, report: Report): Bulletin {
  const cause = leadingCause(report);
  const evidence = citedBy(cause, report).slice(0, EVIDENCE_SHOWN);
  const section = (title: string, texts: string[] = []) => ({
    title,
    items: texts.map((text) => ({ text })),
  });
  const sections = [
    { title: 'Evidence', items: evidence.map(({ summary, detail }) => ({ text: summary, detail })) },
    section('Also affected', cause?.affected.map(pathOf)),
    section(
      'Recent changes',
      report.changes.map(({ object, summary }) => `${pathOf(object)}: ${summary}`),
    ),
    section('Next steps', cause?.nextSteps),
    section(
      'Could not be read',
      report.gaps.map(({ source, reason }) => `${source}: ${reason}`),
    ),
  ];
  return {
    headline: headlineOf(incident),
    verdict: verdictOf(report),
    sections: sections.filter(({ items }) => items.length > 0),
    thread: incident.permalink,
  };
}
