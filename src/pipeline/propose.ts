import { pathOf } from '../alerts/subject.ts';
import type { Cause, Report } from '../diagnosis/report.ts';
import type { Incident } from '../incidents/incident.ts';
import type { Pipeline } from './parts.ts';

/** Puts a cause's fix before the gate. If the gate refuses, the thread says why, once. */
export async function proposeFix(
  { id, subject }: Incident,
  origin: { kind: 'rules' | 'model'; report: Report },
  cause: Pick<Cause, 'fix' | 'summary'> | undefined,
  { gate, incidents }: Pipeline,
): Promise<void> {
  if (!cause?.fix) return;
  const { fix, summary } = cause;
  const onlyActions = origin.report.runbook?.actions;
  const outcome = await gate.propose({
    incidentId: id,
    cluster: subject.cluster,
    steps: [fix],
    reason: summary,
    origin,
    onlyActions,
  });
  if (outcome.status !== 'refused' || outcome.reason === 'incident-closed') return;

  const key = `not-proposed:${fix.action}:${pathOf(fix.target)}`;
  if ((await incidents.entries(id)).some((entry) => entry.key === key)) return;
  await incidents.put(id, {
    type: 'not-proposed',
    key,
    at: Date.now(),
    reason: outcome.message,
    command: outcome.command,
  });
}
