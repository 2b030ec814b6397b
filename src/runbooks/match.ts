import type { Alert } from '../alerts/alert.ts';
import type { ObjectRef, Subject } from '../alerts/subject.ts';
import { coversCause, isLike, type Item, type Runbook } from './runbook.ts';

export interface Situation {
  subject: Subject;
  alerts: readonly Alert[];
  /** Ranked; only the first counts. */
  causes: readonly { code: string; object?: ObjectRef }[];
}

function valuesOf(label: string, { subject, alerts, causes }: Situation): (string | undefined)[] {
  const object = causes[0]?.object;
  const labelled = alerts.flatMap(({ labels }) =>
    Object.entries(labels).flatMap(([name, value]) => (name.toLowerCase() === label ? [value] : [])),
  );
  if (label === 'cluster') return [subject.cluster];
  // Where the subject is known it overrules the labels, which may name an exporter.
  if (label === 'namespace') return [subject.namespace, object?.namespace];
  if (label === 'severity') return [...alerts.map(({ severity }) => severity), ...labelled];
  const isName = ['workload', 'service', 'app', 'name', subject.kind?.toLowerCase()].includes(label);
  return isName ? [subject.name, object?.name, ...labelled] : labelled;
}

/** Every label of the scope must match; a label that is given twice may match either value. */
export function isInScope({ header: { scope = [] } }: Runbook, situation: Situation): boolean {
  const terms = scope.map(({ value }) => {
    const [label = '', pattern = ''] = value.split('=');
    return { label: label.toLowerCase(), pattern };
  });
  const holds = ({ label, pattern }: (typeof terms)[number]) =>
    valuesOf(label, situation).some((value) => value !== undefined && isLike(value, pattern));
  return terms.every(({ label }) => terms.some((term) => term.label === label && holds(term)));
}

/** Whether the header says which alerts or causes the runbook is for. */
export const isTargeted = ({ header }: Runbook) =>
  Boolean(header.alerts?.length) || Boolean(header.causes?.length);

/** How well the header fits; 0 when it does not. The alert counts most, then the cause, then the scope. */
export function fitOf(runbook: Runbook, situation: Situation): number {
  if (!isInScope(runbook, situation)) return 0;
  const { alerts = [], causes = [], scope = [] } = runbook.header;
  const code = situation.causes[0]?.code ?? '';
  const isNamed = ({ value }: Item) => situation.alerts.some(({ name }) => isLike(name, value));
  const byAlert = alerts.some(isNamed) ? 100 : 0;
  const byFamily = code && causes.some(({ value }) => coversCause(code, value)) ? 40 : 0;
  const byCode = causes.some(({ value }) => value === code) ? 10 : 0;
  if (isTargeted(runbook) && byAlert + byFamily === 0) return 0;
  // A shipped runbook explains one family of causes, so its alerts matter only while no cause is known.
  if (runbook.shipped && code && byFamily === 0) return 0;
  return byAlert + byFamily + byCode + Math.min(scope.length, 9);
}
