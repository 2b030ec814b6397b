import { pathOf } from '../alerts/subject.ts';
import type { Cause, Report } from '../diagnosis/report.ts';
import type { Incident } from '../incidents/incident.ts';
import type { Pipeline } from './parts.ts';

/** Puts a cause's fix before the gate. If the gate refuses, the thread says why, once, unless it has a card for that fix. */
export async function proposeFix(
  { id, subject, requestedBy }: Incident,
  origin: { kind: 'rules' | 'model'; report: Report },
  cause: Pick<Cause, 'fix' | 'summary'> | undefined,
  { gate, incidents, access }: Pipeline,
): Promise<void> {
  if (!cause?.fix) return;
  const { fix, summary } = cause;
  // A question must not draw out a proposal that its asker could not have made.
  const place = { cluster: subject.cluster, namespace: fix.target.namespace };
  const isElsewhere = requestedBy !== undefined && place.namespace !== subject.namespace;
  if (isElsewhere && !(await access.check({ userId: requestedBy }, 'responder', place)).allowed) return;

  const onlyActions = origin.report.runbook?.actions;
  const outcome = await gate.propose({
    incidentId: id,
    cluster: subject.cluster,
    steps: [fix],
    reason: summary,
    origin,
    onlyActions,
  });
  if (outcome.status !== 'refused' || ['incident-closed', 'no-change'].includes(outcome.reason)) return;
  const earlier = (await gate.forIncident(id)).flatMap(({ steps }) => steps);
  if (earlier.some(({ action, target }) => action === fix.action && pathOf(target) === pathOf(fix.target)))
    return;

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
